# The same as `pool`, over squinted views too.
name: pool_views
method:
  _target_: demur.rejection.LogPoolOfViews
