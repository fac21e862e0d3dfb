# Cakmakov section 3
name: bayes
method:
  _target_: demur.rejection.BayesFusion
