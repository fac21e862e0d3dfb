# @package _global_
# The place code against ECOC-1 to ECOC-5 on the 10K slice: Stathopoulos's Table 5.11.
defaults:
  - override /data: mnist
  - override /model: simard
data:
  size: 10000
recipe:
  epochs: 70
fuse: false
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      head: "place,ecoc1,ecoc2,ecoc3,ecoc4,ecoc5"
