"""How sure one model is of its answer."""
