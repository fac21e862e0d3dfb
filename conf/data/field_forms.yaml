# Synthetic forms alone, from what comes with the package.
defaults: [fields, _self_]
synthetic: 32000 # an epoch
val: 1000
calibration: 6000
test: 2000
