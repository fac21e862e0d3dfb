# Yin 2.2.1
name: yin_voting
method:
  _target_: demur.rejection.Agreement
  rule: voting
  tolerated: null
