# @package _global_
# Up to 9 squints on the 10K slice: Stathopoulos's Tables 5.6 to 5.8.
defaults:
  - override /data: mnist
  - override /model: simard
  - override /distortion@squinting: default
data:
  size: 10000
recipe:
  epochs: 60
squints: 9
