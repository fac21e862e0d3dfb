"""The 95% interval for the ratio of two systems' figures, over test samples and trainings.

Figures come as [training, resample of the test samples]. Column 0 is the test set as it is, and
both systems meet the same resamples.
"""

import math
from typing import NamedTuple

import numpy as np
import torch
from scipy import stats
from torch import Tensor

from demur.evaluation.bootstrap import Bootstrap

_FURTHEST = math.log(1000)  # A ratio to or of zero has to end somewhere.


class Interval(NamedTuple):
    """Of first / second - 1, so -0.2 means that the first figure is a fifth below the second."""

    effect: float
    low: float
    high: float


def resampling(samples: int, resamples: int, seed: int) -> Bootstrap:
    """A bootstrap with one more row in front, in which every sample is present once."""
    bootstrap = Bootstrap(samples, 1 + resamples, seed)
    bootstrap.counts[0] = 1
    return bootstrap


def paired_interval(first: Tensor, second: Tensor, folds: bool = False) -> Interval:
    """With `folds` each training has test samples of its own. Otherwise they all share them."""
    resampled = _log_ratio(first.sum(0), second.sum(0))
    centre = float(resampled[0].nan_to_num())
    ends_of = _over_folds if folds else _over_seeds
    ends = ends_of(first[:, 0], second[:, 0], centre, resampled[1:])
    return Interval(*np.expm1(np.clip([centre, *ends], -_FURTHEST, _FURTHEST)).tolist())


def _over_folds(first: Tensor, second: Tensor, centre: float, samples: Tensor) -> list[float]:
    """Student's t over the folds, but no narrower than the bootstrap over the samples alone.

    The spread between folds already holds that of their samples, so the two are not added. Folds
    share most of their training data, so it does not show what other training data would change.
    """
    low, high = _middle(samples, centre)
    if (count := len(first)) < 2:
        return [low, high]
    # To first order, the mean of these is the error of the log ratio. A fold may have no errors.
    differences = first / first.mean() - second / second.mean()
    half = stats.t.ppf(0.975, count - 1) * float(differences.std().nan_to_num()) / math.sqrt(count)
    return [min(low, centre - half), max(high, centre + half)]


def _over_seeds(first: Tensor, second: Tensor, centre: float, samples: Tensor) -> list[float]:
    """Each resample of the test samples meets one resample of the trainings."""
    count = len(first)
    # Drawing one fewer gives the mean of a few trainings its full variance.
    drawn = np.random.default_rng(0).multinomial(
        max(count - 1, 1), [1 / count] * count, len(samples)
    )
    weights = torch.from_numpy(drawn).to(first)
    trainings = _log_ratio(weights @ first, weights @ second)
    # The trainings' spread holds some of the samples' too, so the sum errs on the wide side.
    both = samples + trainings - centre
    # A few trainings tell their spread only roughly: Student's t, with Satterthwaite's freedom.
    share = min(float((trainings.var() / both.var()).nan_to_num()), 1)
    freedom = max(count - 1, 1) / max(share**2, 1e-6)
    stretch = stats.t.ppf(0.975, freedom) / stats.norm.ppf(0.975)
    return [centre + stretch * (end - centre) for end in _middle(both, centre)]


def _log_ratio(above: Tensor, below: Tensor) -> Tensor:
    return (above / below).log().clamp(-_FURTHEST, _FURTHEST)


def _middle(log_ratios: Tensor, centre: float) -> list[float]:
    """A resample in which neither system errs says nothing, so it counts against both ends."""
    low = float(log_ratios.nan_to_num(-_FURTHEST).quantile(0.025))
    high = float(log_ratios.nan_to_num(_FURTHEST).quantile(0.975))
    return [min(low, centre), max(high, centre)]
