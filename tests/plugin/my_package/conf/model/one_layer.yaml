_target_: my_package.OneLayer
widths: [64]
