# @package _global_
# Takahashi's methods (a) to (d), in that order.
defaults:
  - override /data: mnist
fuse: false
outliers:
  test: 6000
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: "glvq,glvq_modular"
      outliers.train: "0,0.1"
