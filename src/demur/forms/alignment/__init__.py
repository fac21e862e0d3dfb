"""Where a form lies on a scan, measured against what is printed on it.

rulings, keypoints   rough guesses
refinement           a guess to a close fit: a perspective, and the bends of the paper
rivals               is another place as good, a row or a block away?
wording              are the form's words there, or only lines like its own?
search               those steps in order
boxes                each box corrected, checked and cut out
"""
