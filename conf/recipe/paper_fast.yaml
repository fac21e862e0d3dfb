# `paper`'s steps without autograd, for model=simard or cnn. A batch's samples are taken in turn.
defaults: [paper, _self_]
_target_: demur.training.OnlineSgd
batch_size: 250
