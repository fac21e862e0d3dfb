# Minus the free energy of the logits.
name: energy
method:
  _target_: demur.rejection.Energy
