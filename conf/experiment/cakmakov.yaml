# @package _global_
# Cakmakov's two members, pruned and fused.
defaults:
  - override /data: mnist
  - override /model: mlp_structural
  - override /rejection: two_stage
model:
  prune: 0.15
hydra:
  mode: MULTIRUN
  sweeper:
    params:
      model: "mlp_structural,mlp_statistical"
