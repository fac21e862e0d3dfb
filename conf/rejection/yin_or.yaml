# Yin 2.2.1
name: yin_or
method:
  _target_: demur.rejection.Agreement
  rule: or
