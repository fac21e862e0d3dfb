"""Sums over all combinations of some fields' values, without listing them.

Fields are taken one by one. Combinations that leave the same balance in each unfinished check have
the same future, so they merge into one state. This is the forward-backward algorithm over those
states, and its time is linear in the number of fields.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from demur.forms.checks import RELATIONS, Check

UNKNOWN = np.iinfo(np.int64).min  # a value that the reader did not think of, and a sum with one

_SLIP = 0.03  # the chance that a writer breaks a check
# How a slip in a sum is spread. A lost carry looks just like a misread digit, so it must not be
# thought rare. The others are one wrong digit, and any one other amount.
_BY_A_CARRY, _BY_A_DIGIT, _BY_OTHER = 0.05, 0.005, 0.001
# The chance that an unknown value, one of some hundreds, fits a check. It is otherwise a half.
_UNKNOWN_FITS = {"==": 0.003, "!=": 1.0}


class Options(NamedTuple):
    """A field's possible values in whole units, the last of them UNKNOWN, and their chances."""

    values: np.ndarray
    chances: np.ndarray


class TooManyStates(Exception):
    pass


class _Step(NamedTuple):
    field: str
    targets: np.ndarray  # [state, option]: the next state
    weights: np.ndarray | float  # [state, option]: from the checks that this field finishes


class Trellis:
    """Past `max_states`, the least likely balances of one check count as unknown.

    Several checks raise TooManyStates instead, since they can be taken apart.
    """

    def __init__(
        self, checks: Sequence[Check], options: Mapping[str, Options], unit: int, max_states: int
    ) -> None:
        places: dict[str, dict[int, int]] = defaultdict(dict)
        for index, check in enumerate(checks):
            for name, factor in check.terms:
                places[name][index] = factor
        waiting = [len(check.terms) for check in checks]
        balances: dict[int, np.ndarray] = {}  # for each unfinished check, in each state
        mass: np.ndarray = np.ones(1)
        self.steps: list[_Step] = []
        for name, factors in places.items():
            values, chances = options[name]
            shape = len(mass), len(values)
            grown = {index: np.repeat(one, len(values)) for index, one in balances.items()}
            values, weights = np.tile(values, len(mass)), np.ones(1)
            for index, factor in factors.items():
                before = grown.get(index, int(checks[index].constant * unit))
                unknown = (values == UNKNOWN) | (before == UNKNOWN)
                grown[index] = np.where(unknown, UNKNOWN, before + factor * values)
                waiting[index] -= 1
                if not waiting[index]:
                    weights = weights * _likelihood(checks[index].relation, grown.pop(index))
            first, targets = _merge(list(grown.values()), len(values))
            mass = np.bincount(targets, np.outer(mass, chances).ravel() * weights)
            balances = {index: one[first] for index, one in grown.items()}
            if len(mass) > max_states:
                if len(checks) > 1:
                    raise TooManyStates
                balances[0][np.argsort(-mass)[max_states - 1 :]] = UNKNOWN
                balances[0], merged = np.unique(balances[0], return_inverse=True)
                targets, mass = merged[targets], np.bincount(merged, mass)
            mass = normalised(mass)
            step_weights = weights.reshape(shape) if len(weights) > 1 else float(weights[0])
            self.steps.append(_Step(name, targets.astype(np.int32).reshape(shape), step_weights))

    @property
    def fields(self) -> list[str]:
        return [step.field for step in self.steps]

    def evidence(self, chances: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
        """For each option of each field, how well the other fields then fit the checks."""
        forward = [np.ones(1)]
        for name, targets, weights in self.steps[:-1]:
            flows = np.outer(forward[-1], chances[name]) * weights
            forward.append(normalised(np.bincount(targets.ravel(), flows.ravel())))
        backward, evidence = np.ones(1), {}
        for (name, targets, weights), mass in zip(self.steps[::-1], forward[::-1], strict=True):
            future = backward[targets] * weights
            evidence[name] = normalised(mass @ future)
            backward = normalised(future @ chances[name])
        return evidence


def normalised(weights: np.ndarray) -> np.ndarray:
    weights = weights + 1e-300  # Hundreds of broken checks would otherwise round all to zero.
    return weights / weights.sum()


def _merge(balances: list[np.ndarray], count: int) -> tuple[np.ndarray, np.ndarray]:
    """One row to stand for each set of equal rows, and the set of each row."""
    if not balances:
        return np.zeros(1, int), np.zeros(count, int)
    order = np.lexsort(balances)
    ordered = np.array(balances)[:, order]
    is_first = np.r_[True, (ordered[:, 1:] != ordered[:, :-1]).any(0)]
    sets = np.empty(count, int)
    sets[order] = np.cumsum(is_first) - 1
    return order[is_first], sets


def _likelihood(relation: str, balance: np.ndarray) -> np.ndarray:
    """The chance that a writer leaves this balance."""
    slip: np.ndarray | float = _SLIP
    if relation == "==":
        size = np.maximum(np.abs(balance.astype(float)), 1)
        leading = size / 10 ** np.floor(np.log10(size))
        slip *= np.select([leading == 1, leading % 1 == 0], [_BY_A_CARRY, _BY_A_DIGIT], _BY_OTHER)
    known = np.where(RELATIONS[relation](balance, 0), 1 - _SLIP, slip)
    return np.where(balance == UNKNOWN, _UNKNOWN_FITS.get(relation, 0.5), known)
