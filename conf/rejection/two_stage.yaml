# Cakmakov section 5
name: two_stage
method:
  _target_: demur.rejection.TwoStage
  margin: 0.25
