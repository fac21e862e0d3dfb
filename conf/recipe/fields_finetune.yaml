# The default under init=builtin, or any other field reader.
defaults: [fields, _self_]
epochs: 30
batch_size: 64
lr: 0.0007
warmup: 0.1
matrix_lr: 0.006
