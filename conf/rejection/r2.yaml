# Yin Eq. 8
name: r2
method:
  _target_: demur.rejection.TransformedRank
  first: 0.0
  scaling: global
  activation: sigmoid
