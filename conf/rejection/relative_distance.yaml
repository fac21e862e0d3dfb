# Takahashi Eq. 3
name: relative_distance
method:
  _target_: demur.rejection.RelativeDistance
