# A criterion on the mean over squinted views.
name: views
method:
  _target_: demur.rejection.MeanOfViews
