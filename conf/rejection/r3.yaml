# Yin Eq. 9
name: r3
method:
  _target_: demur.rejection.TransformedRank
  first: 0.5
  scaling: global
  activation: sigmoid
