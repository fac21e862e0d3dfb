# Stathopoulos 4.1.3
name: squint_plurality
method:
  _target_: demur.rejection.SquintVote
  rule: plurality
