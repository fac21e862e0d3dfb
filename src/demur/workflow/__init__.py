"""The loop as Python calls: calibrate, read a batch, review it and audit it."""
