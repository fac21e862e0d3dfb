# @package _global_
# Yin's three members, fused.
defaults:
  - override /data: mnist
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: "mlp,mqdf,svm"
