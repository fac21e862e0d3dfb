"""Where a form lies on a scan, measured against what is printed on it.

rulings, keypoints   rough guesses
refinement           a guess to a close fit: a perspective, and the bends of the paper
rivals               is another place as good, a row or a block away?
search               those steps in order, and whether it is this form at all
boxes                each box corrected, checked and cut out
"""
