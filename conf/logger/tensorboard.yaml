# TensorBoard's files, in the run's folder. logger=[wandb,tensorboard] logs to both.
_target_: demur.evaluation.reporting.tracking.Tracker # W&B, which is off until it has a mode
tensorboard:
  _target_: pytorch_lightning.loggers.TensorBoardLogger
  name: tensorboard
  version: ""
  default_hp_metric: false
