# A batch has as many columns as batch_size strips that are 64 wide.
defaults: [muon, _self_]
epochs: 50
batch_size: 80
warmup: 0.03
matrix_lr: 0.02
