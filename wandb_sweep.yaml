# wandb sweep wandb_sweep.yaml, then `wandb agent SWEEP_ID` on each machine.
program: train.py
method: bayes
metric:
  name: aurc/ftrm # on validation data
  goal: minimize
parameters:
  recipe.lr: { distribution: log_uniform_values, min: 0.0005, max: 0.02 }
  recipe.weight_decay: { distribution: log_uniform_values, min: 0.005, max: 0.3 }
  distortion.elastic: { min: 0.2, max: 1.4 }
command:
  - ${env}
  - ${interpreter}
  - ${program}
  - logger=wandb
  - ${args_no_hyphens}
