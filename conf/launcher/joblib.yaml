# @package _global_
# Jobs side by side on one machine. They share out its cores, and take its GPUs in turn.
defaults:
  - override /hydra/launcher: joblib
trainer:
  enable_progress_bar: false
hydra:
  launcher:
    n_jobs: 2
    batch_size: 1
