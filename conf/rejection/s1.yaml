# Wang Eq. 15 and 17
name: s1
method:
  _target_: demur.rejection.SoftVote
  specialists: s1
