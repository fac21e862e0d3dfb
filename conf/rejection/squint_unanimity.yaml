# Stathopoulos 4.1.3
name: squint_unanimity
method:
  _target_: demur.rejection.SquintVote
  rule: unanimity
