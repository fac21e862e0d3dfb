"""Saved scores to result tables, plots, an HTML report and W&B panels."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.evaluation.api import evaluate
    from demur.evaluation.comparison import Evaluation
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = ["Evaluation", "evaluate"]
