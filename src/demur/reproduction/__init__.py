"""The papers' experiments, and our figures set beside theirs."""
