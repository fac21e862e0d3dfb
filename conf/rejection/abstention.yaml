# The confidence that head=gambler or head=selective has learned.
name: abstention
method:
  _target_: demur.rejection.Supplied
  measure: abstention
