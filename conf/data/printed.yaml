# A stand-in for CENPARMI-MPC: 52 classes rendered from matplotlib's fonts.
_target_: demur.data.Printed
path: null
size: null
val: 0.1
calibration: 0.1
split_seed: 0
folds: null
fold: null
test: 0.2
faces: 20
