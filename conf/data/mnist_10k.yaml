# 10,000 MNIST training digits and the official test set, built into the package.
_target_: demur.data.EmbeddedMnist
path: null
size: null
val: 1000
calibration: 1000
split_seed: 0
folds: null
fold: null
