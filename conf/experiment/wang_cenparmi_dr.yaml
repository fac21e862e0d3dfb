# @package _global_
# Dataset re-sampling: Wang's Table 7.
defaults:
  - override /data: cenparmi
augment:
  resample: 0.5
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      seed: "range(1,5)"
