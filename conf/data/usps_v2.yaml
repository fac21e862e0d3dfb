# USPS pooled and halved by seed, 4,649 and 4,649: Wang's V2.
_target_: demur.data.UspsV2
path: null
size: null
val: 400
calibration: 600
split_seed: 0
folds: null
fold: null
mirrors:
  - https://hastie.su.domains/ElemStatLearn/datasets/
