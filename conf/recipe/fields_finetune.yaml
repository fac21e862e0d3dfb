# The default under init=builtin, or any other field reader. Higher rates undo what it knows.
defaults: [fields, _self_]
epochs: 40
batch_size: 64
lr: 0.0005
warmup: 0.1
matrix_lr: 0.003
