# Takahashi's method (c), or (d) with outliers.train=0.1.
_target_: demur.models.ModularGlvq
features:
  _target_: demur.imaging.DirectionHistogram
others: 120
per_class: 30
steps: 3000
rate: 0.002
sharpness: 10.0
