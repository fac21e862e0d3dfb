# The trained network is a moving average of the weights.
defaults: [default, _self_]
averaging:
  _target_: demur.training.AverageWeights
  share: 0.05
  every: 8
