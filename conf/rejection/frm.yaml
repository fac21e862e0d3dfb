# Wang 2.1
name: frm
method:
  _target_: demur.rejection.FirstRank
