# Wang 2.1
name: ftrm
method:
  _target_: demur.rejection.TopTwoMargin
