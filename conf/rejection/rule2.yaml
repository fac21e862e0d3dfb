# Cakmakov Table 7
name: rule2
method:
  _target_: demur.rejection.TopTwoRule
  rule: 2
  spread: 0.2
