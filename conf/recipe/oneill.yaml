# `paper_fast` at ten times the printed rate. That the thesis ran so is our inference: the program
# that it builds on divides the rate by the Hessian's diagonal plus 0.1, and it dropped the Hessian.
defaults: [paper_fast, _self_]
lr: 0.0005
