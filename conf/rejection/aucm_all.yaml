# Wang 6.2
name: aucm_all
method:
  _target_: demur.rejection.RankWeights
  steps: 40
