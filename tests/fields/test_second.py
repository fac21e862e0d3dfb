"""Fusing a second reader's texts with the first's."""

from pathlib import Path

import numpy as np
import pytest

from demur import DemurError
from demur.fields.alternatives import choose, meanings
from demur.fields.patterns import Pattern
from demur.fields.second import fused, open_second
from demur.fields.types import FieldType
from demur.recognizer import load


def best(first, second):
    found = (meanings(texts, FieldType(), Pattern()) for texts in (first, second))
    return choose(fused(*found)).best


def test_it_settles_what_the_first_leaves_open():
    text, probability, _ = best({"125": 0.55, "12.5": 0.45}, {"12.5": 0.99})
    assert (text, probability > 0.8) == ("12.5", True)


@pytest.mark.parametrize("second", [{"?": 1.0}, {"": 1.0}, {"839": 1.0}, {}])
def test_a_weaker_reader_leaves_a_plain_answer(second):
    text, probability, objection = best({"39": 0.98, "34": 0.02}, second)
    assert (text, objection, probability > 0.95) == ("39", "", True)


@pytest.mark.parametrize(
    ("first", "answer"), [({"": 0.99}, ("", "")), ({"139/97": 0.99}, ("?", "other marks"))]
)
def test_it_makes_no_number_of_an_empty_field_or_of_other_marks(first, answer):
    assert best(first, {"139197": 1.0})[::2] == answer


@pytest.mark.parametrize("seed", range(5))
def test_the_probabilities_never_sum_past_one(seed):
    rng, texts = np.random.default_rng(seed), ["", "1", "7", "17", "1.7", "1/7", "?"]
    first, second = (
        meanings(dict(zip(texts, rng.dirichlet([0.3] * 7), strict=True)), FieldType(), Pattern())
        for _ in range(2)
    )
    assert sum(fused(first, second).values()) <= 1 + 1e-9


def test_another_kind_of_file_is_refused_with_the_cause():
    Path("text.onnx").write_text("not a model")
    Path("ours.onnx").write_bytes(load("builtin").model.content)
    for name, cause in [("gone", "no file"), ("text", "cannot load"), ("ours", "colour image")]:
        with pytest.raises(DemurError, match=cause):
            open_second(Path(f"{name}.onnx"))
