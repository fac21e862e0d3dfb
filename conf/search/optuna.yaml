# @package _global_
# Minimises `objective` on validation data, and writes leaderboard.csv and best.yaml.
defaults:
  - override /hydra/sweeper: optuna
hydra:
  mode: MULTIRUN
  sweeper:
    direction: minimize
    n_trials: 20
    n_jobs: 1
    max_failure_rate: 1.0
    sampler:
      seed: 0 # so that a resumed search proposes its finished trials again
    params:
      recipe.lr: tag(log, interval(0.0005, 0.02))
      recipe.weight_decay: tag(log, interval(0.005, 0.3))
      distortion.elastic: interval(0.2, 1.4)
      distortion.rotation: interval(3, 15)
