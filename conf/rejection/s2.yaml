# Wang Eq. 16 and 17
name: s2
method:
  _target_: demur.rejection.SoftVote
  specialists: s2
