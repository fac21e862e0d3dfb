# Four convolutions with batch norm, then the hidden units.
_target_: demur.models.DeepCnn
widths: [32, 48, 96, 96, 128]
