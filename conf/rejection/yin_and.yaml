# Yin 2.2.1
name: yin_and
method:
  _target_: demur.rejection.Agreement
  rule: and
