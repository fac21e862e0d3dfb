# USPS as usually divided, 7,291 and 2,007: Wang's V1.
_target_: demur.data.Usps
path: null
size: null
val: 500
calibration: 700
split_seed: 0
folds: null
fold: null
mirrors:
  - https://hastie.su.domains/ElemStatLearn/datasets/
