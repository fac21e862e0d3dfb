# Wang 3.3
name: aucm
method:
  _target_: demur.rejection.AreaSearch
  limit: 5.0
  step: 0.05
  thresholds: 200
