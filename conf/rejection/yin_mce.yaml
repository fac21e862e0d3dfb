# Yin 2.2.2
name: yin_mce
method:
  _target_: demur.rejection.LinearCombination
  loss: mce
