# Yin 2.2.2
name: yin_ce
method:
  _target_: demur.rejection.LinearCombination
  loss: ce
