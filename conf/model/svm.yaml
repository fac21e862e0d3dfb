# Yin's RBF libsvm, with probabilities.
_target_: demur.models.Svm
features:
  _target_: demur.imaging.DirectionHistogram
components: 100
cost: 10.0
gamma: 0.7
