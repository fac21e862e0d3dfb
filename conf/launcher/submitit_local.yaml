# @package _global_
# The SLURM route without SLURM, for trying it out. Every job starts at once.
defaults:
  - override /hydra/launcher: submitit_local
threads: 1
hydra:
  launcher:
    timeout_min: 720
