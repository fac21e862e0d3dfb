# Wang's M0 (2.2): the maps of two convolutions, then the hidden units.
_target_: demur.models.SimpleCnn
widths: [25, 50, 100]
