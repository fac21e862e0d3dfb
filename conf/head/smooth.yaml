# Softmax with smoothed labels.
defaults: [softmax, _self_]
smoothing: 0.05
