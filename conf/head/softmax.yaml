_target_: demur.models.Softmax
smoothing: 0.0
