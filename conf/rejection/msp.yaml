# The maximum softmax probability.
name: msp
method:
  _target_: demur.rejection.MaxProbability
