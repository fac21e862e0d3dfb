# All of MNIST. data.size=10000 to 60000 trains on a nested, stratified slice.
_target_: demur.data.Mnist
path: null
size: null
val: 5000
calibration: 5000
split_seed: 0
folds: null
fold: null
mirrors:
  - https://ossci-datasets.s3.amazonaws.com/mnist/
  - https://storage.googleapis.com/cvdf-datasets/mnist/
