# For long runs. The tanh networks learn much further under Muon than under AdamW alone.
defaults: [fast, _self_]
_target_: demur.training.MuonCycle
batch_size: 256
weight_decay: 0.03
matrix_lr: 0.025
