# A stand-in for CENPARMI: 4,000 and 2,000 balanced, binarised USPS digits.
_target_: demur.data.CenparmiLike
path: null
size: null
val: 300
calibration: 500
split_seed: 0
folds: null
fold: null
mirrors:
  - https://hastie.su.domains/ElemStatLearn/datasets/
