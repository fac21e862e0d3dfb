# Cakmakov section 3
name: average
method:
  _target_: demur.rejection.Average
