# Wang 3.2
name: svmm
method:
  _target_: demur.rejection.SvmMargin
  error_weight: 400.0
  rows: 500
  cost: 0.3
