# For squinting, and for printed characters.
defaults: [none, _self_]
stretch: 0.08
rotation: 6.0
slant: 0.05
shift: 0.5
elastic: 0.4
