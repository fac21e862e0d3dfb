# Cakmakov section 3
name: stacking
method:
  _target_: demur.rejection.Stacking
