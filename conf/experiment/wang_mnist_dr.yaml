# @package _global_
# Dataset re-sampling: Wang's Table 5.
defaults:
  - override /data: mnist
augment:
  resample: 0.5
recipe:
  epochs: 30
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: "range(1,6)"
