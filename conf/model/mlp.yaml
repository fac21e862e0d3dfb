# Yin's three-layer perceptron.
_target_: demur.models.Mlp
features:
  _target_: demur.imaging.DirectionHistogram
hidden: 300
epochs: 20
rate: 0.003
prune: 0.0
