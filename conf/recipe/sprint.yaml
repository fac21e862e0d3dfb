# @package _global_
# The least time to a good network: Muon on hard examples, mildly distorted, for two epochs.
defaults:
  - override /distortion: mild
recipe:
  _target_: demur.training.MuonCycle
  epochs: 2
  batch_size: 256
  lr: 0.008
  weight_decay: 0.03
  warmup: 0.1
  matrix_lr: 0.025
  rounds: 4
trainer:
  precision: fastest
