defaults:
  - override job_logging: none
  - override hydra_logging: none

run:
  dir: outputs/${now:%Y-%m-%d_%H-%M-%S_%f}
sweep:
  dir: multirun/${now:%Y-%m-%d_%H-%M-%S_%f}
  subdir: ${hydra.job.num} # Overrides make unsafe folder names; summary.csv lists them.
output_subdir: null # A run writes its own config.yaml, once it knows that the folder is free.
callbacks:
  watcher:
    _target_: demur.runs.launch.Watcher
