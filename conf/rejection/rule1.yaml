# Cakmakov Table 7
name: rule1
method:
  _target_: demur.rejection.TopTwoRule
  rule: 1
  spread: 0.2
