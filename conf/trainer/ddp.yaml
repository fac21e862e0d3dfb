# One model on several devices of one machine. Each takes recipe.batch_size a step.
defaults: [default, _self_]
devices: 2
strategy: ddp_spawn
