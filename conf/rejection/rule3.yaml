# Cakmakov Table 7
name: rule3
method:
  _target_: demur.rejection.TopTwoRule
  rule: 3
  spread: 1.0
