# @package _global_
# The record system: eight networks of two kinds and two SVMs, pooled. Unlike members gain more
# than long schedules do.
defaults:
  - override /data: mnist
  - override /model: deep
  - override /head: smooth
  - override /callbacks: averaging
  - override /rejection: pool
seed: job
distortion:
  elastic: 1.1
  sigma: 6.0
recipe:
  epochs: 32
  lr: 0.004
  weight_decay: 0.05
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: "deep,deep,deep,deep,directions,directions,directions,directions,svm,svm_upright"
