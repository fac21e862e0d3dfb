"""The reliability diagram: whether a confidence can be taken as the chance of being right."""

import numpy as np
from matplotlib.ticker import PercentFormatter
from scipy import special

from demur.evaluation.reporting.plots import Plot
from demur.rejection import Answers

# Most answers crowd near 1, so equal widths alone would show one point for nearly all.
_EDGES = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99]


def binned(answers: Answers) -> np.ndarray:
    """[bin, 3]: the mean confidence, the right answers and all the answers."""
    given = answers.confidence > -np.inf
    confidence, right = answers.confidence[given], ~answers.wrong[given]
    bins = np.searchsorted(_EDGES, confidence, side="right")
    return np.array(
        [
            (confidence[bins == i].mean(), right[bins == i].sum(), (bins == i).sum())
            for i in np.unique(bins)
        ]
    )


def reliability_diagram(answers: Answers) -> bytes:
    confidence, right, count = binned(answers).T
    share = right / count
    # 95% Clopper-Pearson intervals
    low = np.where(right > 0, special.betaincinv(right, count - right + 1, 0.025), 0)
    high = np.where(right < count, special.betaincinv(right + 1, count - right, 0.975), 1)
    with (plot := Plot("Stated confidence", "Answers that are right")) as axes:
        axes.plot([0, 1], [0, 1], color="#999999", linewidth=1, label="as stated")
        bars = share - low, high - share
        axes.errorbar(
            confidence, share, bars, fmt="o", markersize=4, label="seen, with 95% interval"
        )
        axes.xaxis.set_major_formatter(PercentFormatter(1))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.legend(loc="lower right")
    return plot.png
