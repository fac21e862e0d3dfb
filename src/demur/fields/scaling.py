"""Platt scaling, which makes a reading's probability agree with how often it is right."""

import math
from dataclasses import dataclass

import numpy as np

from demur.storage.storable import Storable

_PRIOR = 2.0  # pulls towards no change, so that a few validation fields cannot do harm


def _log_odds(probability: float) -> float:
    return math.log(max(probability, 1e-12) / max(1 - probability, 1e-12))


@dataclass(frozen=True)
class Scaling(Storable):
    """A line through the log odds. It rises, so the order of the confidences stays as it is."""

    slope: float = 1.0
    shift: float = 0.0

    def __call__(self, probability: float) -> float:
        return 1 / (1 + math.exp(-self.slope * _log_odds(probability) - self.shift))

    @classmethod
    def fitted(cls, probabilities: np.ndarray, wrong: np.ndarray) -> "Scaling":
        from scipy.optimize import minimize

        odds, signs = np.array(list(map(_log_odds, probabilities))), np.where(wrong, 1, -1)

        def loss(line: np.ndarray) -> float:
            surprise = np.logaddexp(0, signs * (line[0] * odds + line[1])).sum()
            return surprise + _PRIOR * ((line[0] - 1) ** 2 + line[1] ** 2)

        return cls(*minimize(loss, (1, 0), bounds=((0.2, 1.2), (-3, 3))).x.tolist())
