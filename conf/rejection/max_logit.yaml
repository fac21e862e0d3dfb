# The maximum logit.
name: max_logit
method:
  _target_: demur.rejection.MaxLogit
