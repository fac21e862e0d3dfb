# Yin Eq. 7
name: r1
method:
  _target_: demur.rejection.TransformedRank
  first: 1.0
  scaling: global
  activation: sigmoid
