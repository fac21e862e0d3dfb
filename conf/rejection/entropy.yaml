# The softmax's entropy.
name: entropy
method:
  _target_: demur.rejection.Entropy
