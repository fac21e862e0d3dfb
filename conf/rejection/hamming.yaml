# Stathopoulos 4.2.3
name: hamming
method:
  _target_: demur.rejection.HammingDistance
  limit: 1
