# Yin's modified quadratic discriminant function.
_target_: demur.models.Mqdf
features:
  _target_: demur.imaging.DirectionHistogram
axes: 40
minor: 0.5
