"""Decoding against brute force and against PyTorch's CTC, and what a pattern may change."""

from collections import Counter
from itertools import groupby, product

import numpy as np
import pytest
import torch
import torch.nn.functional as F

from demur import DemurError
from demur.fields.decoding_v1 import choose, decode, likeliest
from demur.fields.network import losses
from demur.fields.patterns import Pattern, passes_luhn
from demur.fields.scaling import Scaling
from demur.fields.strips import Strip
from demur.fields.text import SYMBOLS_V1 as SYMBOLS
from demur.fields.text import SYMBOLS_V2


def inked(ink=0, paper=255):
    pixels = np.full((32, 32), paper, np.uint8)
    pixels[8:24, 2:30:4] = ink
    return Strip(pixels)


def spelled(*frames):
    """Log probabilities for frames that are a symbol, or a dict of symbols' probabilities."""
    rows = [{one: 1} if isinstance(one, str) else one for one in frames]
    return np.log([[row.get(symbol, 1e-12) for symbol in SYMBOLS] for row in rows])


@pytest.mark.parametrize("seed", range(5))
def test_the_probabilities_are_sums_over_all_alignments(seed):
    rng = np.random.default_rng(seed)
    rows = [dict(zip("_7?", rng.dirichlet([3, 3, 0.3]), strict=True)) for _ in range(6)]
    exact = Counter()
    for path in product("_7?", repeat=6):
        text = "".join(symbol for symbol, _ in groupby(path)).replace("_", "")
        exact["?" if "?" in text else text] += np.prod(
            [r[s] for r, s in zip(rows, path, strict=True)]
        )
    found = likeliest(spelled(*rows))
    assert {text: found.get(text, 0) for text in exact} == pytest.approx(dict(exact), abs=1e-3)
    assert sum(found.values()) == pytest.approx(1, abs=1e-3)


@pytest.mark.parametrize("seed", range(10))
def test_the_confidence_is_what_training_maximises(seed):
    generator = torch.Generator().manual_seed(seed)
    path = torch.randint(1, 11, (24,), generator=generator) * (torch.arange(24) % 3 == 0)
    logits = torch.randn(24, len(SYMBOLS), generator=generator) + 9 * torch.eye(len(SYMBOLS))[path]
    frames = logits.log_softmax(1)
    reading, texts = decode(frames.numpy(), Pattern(), inked()), likeliest(frames.numpy())
    assert reading.text == "".join(SYMBOLS[index] for index in path if index)
    today = F.pad(frames, (0, len(SYMBOLS_V2) - len(SYMBOLS)), value=-100)
    wanted = (-losses(today.expand(2, -1, -1), [[reading.text], ["?"]])).exp().tolist()
    assert [reading.probability, texts["?"]] == pytest.approx(wanted, rel=0.01)


@pytest.mark.parametrize(
    ("frames", "text", "objection"),
    [
        ("0_07", "007", ""),
        ("-11.5", "-1.5", ""),
        ("___", "", ""),
        ("12?4", "?", "not a number"),
        ("1-2", "?", "not a number"),
        ("_._", "?", "not a number"),
        (["1", {".": 0.1, "_": 0.9}, "5"], "15", "doubtful decimal mark"),
        (["1", {".": 0.9, "_": 0.1}, "5"], "1.5", "doubtful decimal mark"),
        (["1", {"?": 0.4, "_": 0.6}, "5"], "15", "not a number"),
        (["1", {"?": 0.7, "_": 0.3}, "5"], "15", "not a number"),
        (["1", {"?": 0.9, "_": 0.1}, "5"], "?", "not a number"),
    ],
)
def test_what_no_threshold_may_accept(frames, text, objection):
    reading = decode(spelled(*frames), Pattern(), inked())
    assert (reading.text, reading.objection) == (text, objection)


def test_only_an_unsure_reading_is_pooled_with_a_squint():
    def read(first):
        frames = spelled(first, "_", "5")
        return decode(frames, Pattern(), inked(), squint=lambda: spelled(*"7_5"))[:2]

    assert read({"1": 0.4, "7": 0.3, "4": 0.3}) == ("75", pytest.approx(0.65, abs=1e-3))
    assert read({"1": 0.6, "7": 0.4}) == ("15", pytest.approx(0.6, abs=1e-3))


def test_a_page_is_never_called_empty():
    page = inked()._replace(is_page_sized=True)
    assert decode(spelled("_"), Pattern(), page).objection
    assert not decode(spelled("7"), Pattern(), page).objection


@pytest.mark.parametrize("boxed", [False, True])
@pytest.mark.parametrize(
    ("ink", "paper", "objection"),
    [(215, 245, "too faint"), (40, 10, "too faint"), (195, 245, ""), (60, 80, ""), (60, 10, "")],
)
def test_what_could_be_on_the_back_of_the_sheet_is_rejected(ink, paper, objection, boxed):
    strip = inked(ink, paper)
    if boxed:
        strip.pixels[[1, -2]] = strip.pixels[:, [1, -2]] = 255 * (ink > paper)
    reading = decode(spelled(*"____7___"), Pattern(), strip)
    assert (reading.text, reading.objection) == ("7", objection)


def test_a_pattern_settles_a_digit_or_a_mark():
    assert choose({"7234": 0.6, "1234": 0.4}, Pattern(r"1\d+")) == (
        "1234",
        pytest.approx(0.4 / 0.46),
        "",
    )
    amount = choose({"1250": 0.1, "12.50": 0.9}, Pattern(r"\d+,\d\d"))
    assert (amount.text, amount.objection) == ("12.50", "")
    assert choose({"79927398718": 0.6, "79927398713": 0.4}, Pattern(None, "luhn")).text[-1] == "3"


@pytest.mark.parametrize(
    "texts",
    [
        {"123456": 0.55, "12345": 0.45},
        {"1234": 0.55, "12341": 0.45},
        {"12.345": 0.98, "12345": 0.02},
    ],
)
def test_a_pattern_never_trims_pads_or_drops_a_clear_mark(texts):
    assert choose(texts, Pattern(r"\d{5}")) == (next(iter(texts)), 0, "pattern not matched")


def test_a_pattern_does_not_hide_doubt_about_the_length_or_fill_an_empty_field():
    assert choose({"12345": 0.6, "123456": 0.4}, Pattern(r"\d{5}")).probability == 0.6
    assert choose({"": 0.99, "12345": 0.01}, Pattern(r"\d{5}")) == ("", 0.99, "")


def test_luhn_catches_every_wrong_digit():
    card = "4539578763621486"
    changed = {card[:i] + digit + card[i + 1 :] for i in range(16) for digit in "0123456789"}
    assert [one for one in changed if passes_luhn(one)] == [card]


@pytest.mark.parametrize("arguments", [("[0-9",), (r"\d{99999999999}",), (None, "iban")])
def test_bad_patterns_are_named(arguments):
    with pytest.raises(DemurError, match=r"regular expression|luhn"):
        Pattern(*arguments)


def test_scaling_recovers_a_known_line_and_ignores_too_little_data():
    rng = np.random.default_rng(0)
    claimed, truth = 1 / (1 + np.exp(-rng.normal(2, 3, 5000))), Scaling(0.6, -0.5)
    fitted = Scaling.fitted(claimed, rng.random(5000) > [truth(one) for one in claimed])
    assert (fitted.slope, fitted.shift) == pytest.approx((0.6, -0.5), abs=0.08)
    assert Scaling.fitted(np.array([0.9]), np.array([False]))(0.9) < 0.93
    assert Scaling.fitted(np.empty(0), np.empty(0)) == Scaling()
