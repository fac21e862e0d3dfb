# Wang Eq. 7
name: ldam
method:
  _target_: demur.rejection.FisherRatio
