# Cakmakov Table 7
name: rule4
method:
  _target_: demur.rejection.TopTwoRule
  rule: 4
  spread: 1.0
