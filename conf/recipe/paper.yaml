# Stathopoulos 5.3, with its stopping rules. One sample a step takes hours.
_target_: demur.training.PaperSgd
epochs: 400
batch_size: 1
lr: 0.00005
decay: 0.3333333
decay_epochs: 50
init_range: 0.05
