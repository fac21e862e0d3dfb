# The mean of the members' temperature-scaled log probabilities.
name: pool
method:
  _target_: demur.rejection.LogPool
