# W&B files in the run's folder, and nothing sent. `wandb sync` uploads them later.
_target_: demur.evaluation.reporting.tracking.Tracker
mode: offline
project: demur
entity: null
tags: null
timeout: 60.0
