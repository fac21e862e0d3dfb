# Your own copy, in $DEMUR_DATA/cenparmi or at data.path.
_target_: demur.data.Cenparmi
path: null
size: null
val: 0.1
calibration: 0.1
split_seed: 0
folds: null
fold: null
test: 0.2 # unless the data has its own
shape: null
label_offset: 0
