# Cakmakov section 3
name: generalised
method:
  _target_: demur.rejection.GeneralisedCommittee
