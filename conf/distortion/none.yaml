_target_: demur.imaging.Distortion
scale: 0.0 # share of the size
stretch: 0.0 # likewise, but each axis on its own
rotation: 0.0 # degrees
slant: 0.0
shift: 0.0 # pixels
elastic: 0.0 # RMS pixels
sigma: 4.0 # pixels
thickness: 0.0
