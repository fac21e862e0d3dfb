# C1, C3, C5 and F6.
_target_: demur.models.LeNet5
widths: [6, 16, 120, 84]
