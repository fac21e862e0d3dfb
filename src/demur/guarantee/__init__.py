"""Confidences to a threshold: goals, proofs and certificates."""
