"""Random draws that are cheap enough to make a hundred of for every field."""

import math
import random
from collections.abc import Mapping
from functools import cache
from statistics import NormalDist
from typing import TypeVar

import cv2
import numpy as np

Choice = TypeVar("Choice")
_ROWS, _COLUMNS = 256, 2560  # room for the widest canvas
_NORMAL = [NormalDist().inv_cdf((index + 0.5) / 4096) for index in range(4096)]


@cache
def _texture(grain: int) -> np.ndarray:
    """Gaussian noise of unit variance whose features are about `grain` pixels across."""
    shape = _ROWS // grain, _COLUMNS // grain
    coarse = np.random.default_rng(grain).standard_normal(shape, dtype=np.float32)
    noise = cv2.resize(coarse, (_COLUMNS, _ROWS), interpolation=cv2.INTER_CUBIC)
    return noise / noise.std()


class Chance(random.Random):
    """Python's generator, since NumPy's takes ten times as long over one number."""

    def of(self, probability: float) -> bool:
        return self.random() < probability

    def scale(self, low: float, high: float) -> float:
        """Uniform in the logarithm."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def among(self, weights: Mapping[Choice, float]) -> Choice:
        return self.choices(list(weights), list(weights.values()))[0]

    def about(self, spread: float) -> float:
        return spread * _NORMAL[self.getrandbits(12)]

    def noise(self, shape: tuple[int, ...], grain: int = 1) -> np.ndarray:
        rows, columns = shape
        top, left = (
            int(self.random() * (_ROWS - rows)),
            int(self.random() * (_COLUMNS - columns)),
        )
        return _texture(grain)[top : top + rows, left : left + columns]
