# The default under init=builtin, or any other field reader.
defaults: [fields, _self_]
epochs: 50
batch_size: 64
lr: 0.001
warmup: 0.1
matrix_lr: 0.012
