# Wang 4.2.1
name: hard
method:
  _target_: demur.rejection.HardVote
  votes: null
