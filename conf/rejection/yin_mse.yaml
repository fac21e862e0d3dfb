# Yin 2.2.2
name: yin_mse
method:
  _target_: demur.rejection.LinearCombination
  loss: mse
