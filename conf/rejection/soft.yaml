# Wang Eq. 14
name: soft
method:
  _target_: demur.rejection.SoftVote
