# Cakmakov section 3
name: dempster
method:
  _target_: demur.rejection.Product
