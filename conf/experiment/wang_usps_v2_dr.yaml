# @package _global_
# Dataset re-sampling: Wang's Table 9b.
defaults:
  - override /data: usps_v2
augment:
  resample: 0.5
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: "range(1,5)"
