# Takahashi Eq. 2
name: sole_claim
method:
  _target_: demur.rejection.SoleClaim
  leniency: 0.0
