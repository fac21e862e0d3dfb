# The answer's mean probability under dropout. Choosing it makes dropout 0.25 by default.
name: mc_dropout
method:
  _target_: demur.rejection.Supplied
  measure: mc_dropout
