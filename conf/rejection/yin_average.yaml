# Yin 2.2.2
name: yin_average
method:
  _target_: demur.rejection.LinearCombination
