"""Lightning callbacks: rejection curves, checkpoints, averaging, stopping and progress."""
