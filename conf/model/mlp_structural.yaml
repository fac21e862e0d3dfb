# Cakmakov's first member. The paper prunes 0.15 to 0.2 of the inputs.
_target_: demur.models.Mlp
features:
  _target_: demur.imaging.StructuralFeatures
hidden: 100
epochs: 20
rate: 0.005
prune: 0.0
