"""Scores to evaluate, from runs, sweeps, files and data frames."""
