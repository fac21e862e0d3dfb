"""The search against brute force and PyTorch's CTC, and what a type or a pattern may change."""

from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest
import torch

from demur.fields.alternatives import choose, meanings, objected
from demur.fields.decoding import likeliest
from demur.fields.patterns import Pattern
from demur.fields.scaling import Scaling
from demur.fields.text import SYMBOLS_V2
from demur.fields.types import FieldType


def answer(texts, pattern=None, **settings):
    return choose(meanings(texts, FieldType.of(**settings), Pattern(pattern))).best


@pytest.mark.parametrize("seed", range(5))
def test_the_probabilities_are_sums_over_all_alignments(seed):
    chances = np.random.default_rng(seed).dirichlet([3, 3, 1], 6)
    chances[3] = 1 - 2e-9, 1e-9, 1e-9  # a frame that the search skips
    exact = Counter()
    for path in product(range(3), repeat=6):
        text = "".join("_7?"[index] for index, _ in groupby(path) if index)
        exact[text] += chances[range(6), path].prod()
    found = likeliest(np.log(chances), "_7?", width=200, negligible=1e-8)
    assert {text: found.get(text, 0) for text in exact} == pytest.approx(dict(exact), abs=1e-6)


@pytest.mark.parametrize("seed", range(10))
def test_the_probability_is_what_training_maximises(seed):
    generator, count = torch.Generator().manual_seed(seed), len(SYMBOLS_V2)
    path = torch.randint(1, 11, (24,), generator=generator) * (torch.arange(24) % 3 == 0)
    frames = torch.randn(24, count, generator=generator) + 10 * torch.eye(count)[path]
    frames, written = frames.log_softmax(1), path[path > 0]
    loss = torch.nn.functional.ctc_loss(frames, written, [24], [8], reduction="sum")
    texts = likeliest(frames.numpy(), SYMBOLS_V2)
    assert max(texts, key=texts.get) == "".join(SYMBOLS_V2[index] for index in written)
    assert max(texts.values()) == pytest.approx(float((-loss).exp()), rel=0.01)


def test_a_scribble_is_refused_though_no_one_text_is_likely():
    frames = np.log(np.full((40, len(SYMBOLS_V2)), 1 / len(SYMBOLS_V2)))
    assert answer(likeliest(frames, SYMBOLS_V2)) == ("?", 0, "not a number")


def test_a_type_sums_the_spellings_of_a_value():
    texts = {"89": 0.4, "*39": 0.3, "039": 0.2, "39": 0.1}
    assert answer(texts, type="integer") == ("39", pytest.approx(0.6), "")
    assert answer({"287": 0.5, "28.7": 0.5}, type="decimal", places=1) == ("28.7", 1, "")


def test_a_doubtful_mark_only_lowers_the_confidence():
    assert answer({"12.5": 0.5, "12,5": 0.3, "125": 0.2}) == ("12.5", 0.8, "")


def test_other_marks_are_rejected_with_a_guess_where_there_is_one():
    assert answer({">88": 0.9, "788": 0.1}) == ("88", 0, "other marks")
    assert answer({"139/97": 0.999, "139197": 0.001}) == ("?", 0, "other marks")


def test_a_range_settles_a_doubtful_digit():
    best = answer({"739": 0.6, "139": 0.4}, type="integer", max=500)
    assert best == ("139", pytest.approx(0.4 / 0.46), "")


@pytest.mark.parametrize(
    ("texts", "settings", "objection"),
    [
        ({"739": 0.95, "139": 0.05}, {"type": "integer", "max": 500}, "out of range"),
        ({"1391": 0.55, "139": 0.45}, {"type": "integer", "max": 500}, "out of range"),
        ({"-39": 0.6, "39": 0.4}, {"type": "integer", "min": 0}, "out of range"),
        ({"12.5": 0.95, "125": 0.05}, {"type": "integer"}, "not an integer"),
        ({"2.87": 0.95, "287": 0.05}, {"type": "decimal", "places": 1}, "misplaced decimal mark"),
        ({"8.017": 0.6, "8017": 0.4}, {"type": "decimal"}, "thousands or decimals"),
        ({"123456": 0.55, "12345": 0.45}, {"pattern": r"\d{5}"}, "pattern not matched"),
        ({"12.345": 0.98, "12345": 0.02}, {"pattern": r"\d{5}"}, "pattern not matched"),
    ],
)
def test_nothing_turns_a_plain_value_into_another(texts, settings, objection):
    assert answer(texts, **settings) == (next(iter(texts)), 0, objection)


def test_a_pattern_is_held_against_the_value():
    assert answer({"*39": 1.0}, r"\d\d", type="integer") == ("39", 1, "")
    assert answer({"": 0.99, "12345": 0.01}, r"\d{5}") == ("", 0.99, "")


@pytest.mark.parametrize("pattern", [r"(\d+)+\.\d\d", r"(\d|\d\d|\d)*(\d*)*\1x"])
def test_no_pattern_hangs(pattern):
    assert not Pattern(pattern).allows("1" * 60)
    assert Pattern(r"(\d+)+\.\d\d").allows("1" * 28 + ".50")


@pytest.mark.parametrize(("holds", "guess"), [(FieldType(), ""), (FieldType("tick"), "0")])
def test_a_field_with_ink_in_it_is_not_empty(holds, guess):
    found = objected(meanings({"": 1.0}, holds, Pattern()), holds, "ink", "faint")
    assert choose(found) == type(choose(found))({}, (guess, 0, "ink"))


def test_scaled_alternatives_keep_their_order_and_their_sum():
    found = meanings({"1": 0.5, "7": 0.4, "?": 0.1}, FieldType(), Pattern())
    for scaling in Scaling(0.8, 1.0), Scaling(1, -1):
        scaled = choose(found).scaled(scaling)
        assert scaled.best == ("1", scaling(0.5), "")
        assert scaled.values["1"] >= scaled.values["7"] > 0
        assert sum(scaled.values.values()) + scaled.rest == pytest.approx(1)
