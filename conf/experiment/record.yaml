# @package _global_
# The record system: three networks of two kinds and two SVMs, pooled. On held-out training digits
# unlike members gained much, and more networks or longer schedules nothing that could be seen.
defaults:
  - override /data: mnist
  - override /model: deep
  - override /head: smooth
  - override /recipe: muon
  - override /callbacks: averaging
  - override /rejection: pool
seed: job
distortion:
  elastic: 1.1
  sigma: 6.0
recipe:
  epochs: 10
  lr: 0.008
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: "deep,directions,directions,svm,svm_upright"
