_target_: demur.training.OneCycle
epochs: 40
batch_size: 128
lr: 0.003
weight_decay: 0.1
warmup: 0.1
