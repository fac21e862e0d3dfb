# @package _global_
# Dataset re-sampling: Wang's Table 5.
defaults:
  - override /data: mnist
  - override /recipe: muon
augment:
  resample: 0.5
recipe:
  epochs: 50
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: "range(1,6)"
