# Stathopoulos 4.1.3
name: squint_confidence
method:
  _target_: demur.rejection.SquintVote
  rule: confidence
