# Takahashi's method (a), or (b) with outliers.train=0.1.
_target_: demur.models.Glvq
features:
  _target_: demur.imaging.DirectionHistogram
per_class: 30
steps: 3000
rate: 0.002
sharpness: 10.0
