# For training on handwriting.
defaults: [none, _self_]
stretch: 0.12
rotation: 10.0
slant: 0.12
shift: 1.0
elastic: 0.8
