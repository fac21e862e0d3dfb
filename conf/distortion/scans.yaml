# Other pens and other hands: more slant, and strokes of other widths.
defaults: [none, _self_]
stretch: 0.18
rotation: 10.0
slant: 0.3
shift: 1.2
elastic: 0.9
thickness: 0.7
