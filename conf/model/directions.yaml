# `deep`, on maps of stroke direction in place of pixels.
_target_: demur.models.DirectionCnn
widths: [32, 48, 96, 96, 128]
