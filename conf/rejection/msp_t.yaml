# The maximum softmax probability after temperature scaling.
name: msp_t
method:
  _target_: demur.rejection.TemperedProbability
