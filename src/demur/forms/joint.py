"""Decides the fields of a form's checks together, from the reader's alternatives for each."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from math import lcm
from typing import NamedTuple

import numpy as np

from demur.fields.text import UNREADABLE
from demur.forms.checks import FAILED, Check, value_of
from demur.forms.trellis import UNKNOWN, Options, TooManyStates, Trellis, normalised

PLAIN = 0.9  # A reading this likely by itself is never changed.
ILLEGIBLE = 0.5  # A reading less likely than this is enough to explain a failed check.

_ALTERNATIVES = 12
_NEGLIGIBLE = 1e-5
_FINEST = 10**6  # Finer or larger values do not fit 64 bits, and lend other fields no support.
_LARGEST = 10**14
_STATES, _STATES_IN_ALL = 5_000, 1_000_000
_ROUNDS = 12

Chances = Mapping[str, float]  # of a field's labels. What is left over is for any other value.


class Decoded(NamedTuple):
    """With an `objection`, no threshold may accept it."""

    label: str
    probability: float
    objection: str = ""


def decode_jointly(checks: Sequence[Check], chances: Mapping[str, Chances]) -> dict[str, Decoded]:
    """A verdict on each field that is in a check.

    >>> from demur.forms.check_syntax import parse_check
    >>> checks = parse_check("c == a + b", "abc")
    >>> read = {"a": {"12": 0.99}, "b": {"1": 0.6, "7": 0.4}, "c": {"19": 0.99}}
    >>> decode_jointly(checks, read)["b"].label
    '7'
    >>> decode_jointly(checks, read | {"b": {"1": 0.99, "7": 0.01}})["a"].objection
    'check failed: c == a + b'
    """
    names = dict.fromkeys(name for check in checks for name in check.fields)
    listed = {name: _listed(chances.get(name, {})) for name in names}
    posteriors = _posteriors(_distinct(checks), listed)
    verdicts = {name: _verdict(listed[name], posteriors[name]) for name in names}

    labels = {name: verdict.label for name, verdict in verdicts.items()}
    for check in checks[::-1]:  # so that a field names the first that it fails
        for name in _to_blame(check, labels, listed, verdicts):
            verdicts[name] = verdicts[name]._replace(objection=FAILED + check.text)
    return verdicts


def _to_blame(
    check: Check,
    labels: Mapping[str, str],
    listed: Mapping[str, Chances],
    verdicts: Mapping[str, Decoded],
) -> list[str]:
    """The fields that a person must see. Where none is to blame more than the others, all are."""
    holds = check.holds(labels)
    if holds is None:  # Text such as 1.2.3 must not pass a check by being no number.
        return [name for name in check.fields if listed[name] and value_of(labels[name]) is None]
    if holds:
        return []
    # A faint number that another check bears out explains nothing.
    chances = {x: max(listed[x][labels[x]], verdicts[x].probability) for x in check.fields}
    illegible = [name for name in check.fields if chances[name] < ILLEGIBLE]
    return illegible or list(check.fields)


def _listed(chances: Chances) -> dict[str, float]:
    """The labels worth weighing, the likeliest first."""
    ranked = sorted(chances.items(), key=lambda item: -item[1])
    kept = [item for item in ranked if item[0] != UNREADABLE and item[1] >= _NEGLIGIBLE]
    return dict(kept[:_ALTERNATIVES])


def _verdict(alone: Chances, posterior: np.ndarray) -> Decoded:
    if not (labels := list(alone)):
        return Decoded(UNREADABLE, 0.0)
    # Any writing fits a sum of empty fields if it is called empty too, so that proves nothing.
    allowed = [index for index, label in enumerate(labels) if label or not index]
    best = 0 if alone[labels[0]] >= PLAIN else max(allowed, key=posterior.__getitem__)
    return Decoded(labels[best], float(posterior[best]))


def _distinct(checks: Sequence[Check]) -> list[Check]:
    """Without those that say the same again, which would count their evidence twice."""
    mirrored = {"<": ">", ">": "<", "<=": ">=", ">=": "<="}
    kept: dict[tuple, Check] = {}
    for check in checks:
        terms = sorted(check.terms)
        sign = 1 if terms[0][1] > 0 else -1
        relation = check.relation if sign > 0 else mirrored.get(check.relation, check.relation)
        key = *((name, sign * factor) for name, factor in terms), relation, sign * check.constant
        kept.setdefault(key, check)
    return list(kept.values())


def _posteriors(checks: Sequence[Check], listed: Mapping[str, Chances]) -> dict[str, np.ndarray]:
    """The chance of each listed label, and last of any other, given all the checks."""
    size = sum(len(check.terms) for check in checks)
    states = min(_STATES, _STATES_IN_ALL // max(size, 1))
    posteriors: dict[str, np.ndarray] = {}
    for group in _connected(checks):
        values = {name: [*map(value_of, listed[name])] for one in group for name in one.fields}
        numbers = [one for some in values.values() for one in some if one is not None]
        unit = lcm(*(one.denominator for one in numbers if _FINEST % one.denominator == 0))
        unit = lcm(unit, *(check.constant.denominator for check in group))
        options = {name: _options(values[name], listed[name], unit) for name in values}
        usable = [check for check in group if _whole(check.constant, unit) != UNKNOWN]
        try:
            parts = [Trellis(usable, options, unit, states)] if usable else []
        except TooManyStates:
            parts = [Trellis([check], options, unit, states) for check in usable]
        posteriors |= _propagate(parts, {name: one.chances for name, one in options.items()})
    return posteriors


def _options(values: Sequence[Fraction | None], chances: Chances, unit: int) -> Options:
    rest = max(1 - sum(chances.values()), 1e-12)
    return Options(
        np.array([*(_whole(value, unit) for value in values), UNKNOWN], np.int64),
        normalised(np.array([*chances.values(), rest])),
    )


def _whole(value: Fraction | None, unit: int) -> int:
    if value is None or unit % value.denominator:
        return UNKNOWN
    whole = value.numerator * (unit // value.denominator)
    return whole if abs(whole) < _LARGEST else UNKNOWN


def _connected(checks: Sequence[Check]) -> Iterator[list[Check]]:
    """The groups of checks that are linked by shared fields, each in order of nearness."""
    using = defaultdict(list)
    for index, check in enumerate(checks):
        for name in check.fields:
            using[name].append(index)
    seen: set[int] = set()
    for start in range(len(checks)):
        group = [] if start in seen else [start]
        seen.add(start)
        for index in group:
            for name in checks[index].fields:
                group += (found := [one for one in using.pop(name, ()) if one not in seen])
                seen.update(found)
        if group:
            yield [checks[index] for index in group]


def _propagate(parts: Sequence[Trellis], priors: Mapping[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Belief propagation: each part hears what the others say of the fields that they share.

    It is exact unless the parts form a loop, as the sums of a table's rows and columns do.
    """
    beliefs = {name: np.log(prior) for name, prior in priors.items()}
    said = [dict.fromkeys(part.fields, np.zeros(1)) for part in parts]
    order = list(zip(parts, said, strict=True))
    before = dict(priors)
    for _ in range(_ROUNDS if len(parts) > 1 else 1):
        for part, own in order:
            others = {name: beliefs[name] - own[name] for name in own}
            heard = {name: _from_logs(belief) for name, belief in others.items()}
            for name, evidence in part.evidence(heard).items():
                own[name] = np.log(evidence)
                beliefs[name] = others[name] + own[name]
        order.reverse()
        after = {name: _from_logs(belief) for name, belief in beliefs.items()}
        if all(np.abs(after[name] - before[name]).max() < 1e-6 for name in after):
            break
        before = after
    return after


def _from_logs(logs: np.ndarray) -> np.ndarray:
    return normalised(np.exp(logs - logs.max()))
