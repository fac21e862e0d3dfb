# The trained network is a moving average of the weights.
defaults: [default, _self_]
averaging:
  _target_: pytorch_lightning.callbacks.EMAWeightAveraging
  decay: 0.98
  update_every_n_steps: 8
