"""Saved scores to result tables, plots, an HTML report and W&B panels."""

from demur.evaluation.api import evaluate
from demur.evaluation.comparison import Evaluation

__all__ = ["Evaluation", "evaluate"]
