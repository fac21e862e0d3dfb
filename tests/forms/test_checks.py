import random
from itertools import product

import numpy as np
import pytest

from demur.errors import DemurError
from demur.forms import joint, trellis
from demur.forms.check_syntax import parse_check
from demur.forms.checks import failing, require_few, value_of
from demur.forms.joint import decode_jointly

FIELDS = ["a", "b", "c", "d", "e", "net-pay", "größe", "2nd", "7", "sum"]
TABLES = {"t": [{column: f"{column}{row}" for column in "xyz"} for row in range(1, 5)]}


def parsed(*texts, fields=FIELDS, tables=TABLES):
    return [check for text in texts for check in parse_check(text, fields, tables)]


def spelled(check):
    terms = " ".join(f"{'+' if f > 0 else '-'}{name}" * abs(f) for name, f in check.terms)
    return f"{terms} {check.relation} {-check.constant}"


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        ("c == a + b", ["+c -a -b == 0"]),
        ("c=a-(b-d)+1.5", ["+c -a +b -d == 3/2"]),
        ("-a \N{LESS-THAN OR EQUAL TO} b \N{MINUS SIGN} 2", ["-a -b <= -2"]),
        ("0 < a <= b", ["-a < 0", "+a -b <= 0"]),
        ("a + a != SUM(b, sum)", ["+a+a -b -sum != 0"]),
        ('"net-pay" >= größe + 2nd + "7"', ["+net-pay -größe -2nd -7 >= 0"]),
        ("t.x[4] == sum(t.x[1..3])", ["+x4 -x1 -x2 -x3 == 0"]),
        ("t[4].x == a", ["+x4 -a == 0"]),
        ("a == sum(t.y)", ["+a -y1 -y2 -y3 -y4 == 0"]),
        ("a == sum(t[2])", ["+a -x2 -y2 -z2 == 0"]),
        ("t.x <= a", [f"+x{row} -a <= 0" for row in range(1, 5)]),
        ("t.z == sum(t.x..y)", [f"+z{r} -x{r} -y{r} == 0" for r in range(1, 5)]),
        ("t.z[2..3] == t.x + t.y", [f"+z{r} -x{r} -y{r} == 0" for r in (2, 3)]),
        ("t[3] == sum(t[1..2])", [f"+{c}3 -{c}1 -{c}2 == 0" for c in "xyz"]),
        ("t.y..z[3] == sum(t[1..2])", [f"+{c}3 -{c}1 -{c}2 == 0" for c in "yz"]),
        ("t.z[2..3] == t.z[1..2] + t.x", ["+z2 -z1 -x2 == 0", "+z3 -z2 -x3 == 0"]),
    ],
)
def test_what_a_check_means(text, meaning):
    assert [spelled(check) for check in parsed(text)] == meaning


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a + b", "expected .* == .* at its end"),
        ("", "expected a field"),
        ("a == (b", "closing"),
        ("a == b c", "in place of c"),
        ("a == b * c", "only add, subtract and compare"),
        ("a == net-pay", 'Try "net-pay", in quotes'),
        ("a == grösse", "Try größe"),
        ("a == max(b, c)", "sum is the only function"),
        ("a == __import__('os').getpid()", "sum is the only function"),
        ("a == 7", "also a field"),
        ("a == a", "depends on no field"),
        ("a == t.w[1]", "no column of t called w"),
        ("a == t.x[0]", "no row of t called 0"),
        ("a == sum(t.x[1:3])", r"\[1\.\.5\]"),
        ("a == sum(t.x[3..1])", "comes before"),
        ("t.x[1..2] == t.y[1..3]", "2 rows against 3"),
        ("a == " + "(" * 1000 + "b" + ")" * 1000, "20 deep"),
        ("a == b" + " + b" * 1000, "4,000 characters"),
        ({"a": 1}, "A check is text"),
    ],
)
def test_a_mistake_is_named(text, message):
    with pytest.raises(DemurError, match=message):
        parsed(text)


def test_rows_may_have_names():
    week = {"t": {day: {"x": day, "y": day.upper()} for day in ("mon", "tue", "total")}}
    first, _ = parsed("t[total] == sum(t[mon..tue])", tables=week)
    assert spelled(first) == "+total -mon -tue == 0"
    assert first.text.endswith(", column x")


def test_any_text_is_a_check_or_a_named_mistake():
    chance, understood = random.Random(0), 0
    pieces = [*"abt.xz[]()+-<=,'\"12", "..", "==", "sum(", "t.x", "[2]", " == ", "a", " + "]
    for _ in range(5000):
        try:
            understood += bool(parsed("".join(chance.choices(pieces, k=chance.randint(1, 6)))))
        except DemurError:
            continue
    assert understood


def test_limits():
    tall = {"t": [{"x": f"x{row}", "y": f"y{row}"} for row in range(1500)]}
    with pytest.raises(DemurError, match="20,000 fields"):
        parsed("t.x <= sum(t.y[1..1500])", tables=tall)
    with pytest.raises(DemurError, match="2,000 checks"):
        require_few(parsed("t.x <= t.y", "t.x >= 0", tables=tall))


def test_labels_are_judged_exactly():
    checks = parsed("c == a + b")
    assert not failing(checks, {"a": "0.1", "b": "0.2", "c": "0.30"})
    assert not failing(checks, {"a": "5", "b": "", "c": "005"})
    assert not failing(checks, {"a": "08:45", "b": "0:30", "c": "09:15"})
    assert not failing(checks, {"a": "2024-02-28", "b": "2", "c": "2024-03-01"})
    assert not failing(checks, {"a": "1", "b": "?", "c": "5"})
    assert failing(checks, {"a": "1" + "0" * 25, "b": "1", "c": "1" + "0" * 25}) == checks


def enumerated(checks, chances):
    """Each label's posterior, by listing every combination."""
    options = {name: {**one, "?": 1 - sum(one.values())} for name, one in chances.items()}
    totals = {name: dict.fromkeys(one, 0.0) for name, one in options.items()}
    for combination in product(*options.values()):
        labels = dict(zip(options, combination, strict=True))
        weight = np.prod([options[name][label] for name, label in labels.items()])
        for check in checks:
            values = [(factor, value_of(labels[name])) for name, factor in check.terms]
            balance = trellis.UNKNOWN
            if all(value is not None for _, value in values):
                balance = int(check.constant + sum(factor * value for factor, value in values))
            weight *= trellis._likelihood(check.relation, np.array([balance]))[0]
        for name, label in labels.items():
            totals[name][label] += weight
    return {n: {k: v / sum(one.values()) for k, v in one.items()} for n, one in totals.items()}


@pytest.mark.parametrize(
    ("texts", "states"),
    [
        (["c == a + b", "e == c + d"], 5000),
        (["c == a + b", "d == a - b + 2", "e >= c + d", "a != e"], 5000),
        (["c == a + b", "a + b == d + e", "c <= e"], 5000),
        (["c == a + b", "a == d", "b <= e"], 7),  # too few to take the checks as one
    ],
)
def test_decoding_is_exact(texts, states, monkeypatch):
    monkeypatch.setattr(joint, "_STATES", states)
    checks, chance = parsed(*texts), np.random.default_rng(1)
    for _ in range(3):
        chances = {
            name: dict(zip(map(str, chance.permutation(4)[:2]), shares[:2], strict=True))
            for name, shares in zip("abcde", chance.dirichlet([3, 2, 0.5], 5), strict=True)
        }
        expected = enumerated(checks, chances)
        for name, verdict in decode_jointly(checks, chances).items():
            assert verdict.probability == pytest.approx(expected[name][verdict.label], abs=1e-6)


def test_a_sum_settles_a_doubtful_digit():
    read = {"a": {"1.5": 0.7, "7.5": 0.3}, "b": {"": 0.99}, "c": {"7.50": 0.8, "2.50": 0.1}}
    verdicts = decode_jointly(parsed("c == a + b"), read)
    assert [verdicts[name].label for name in "abc"] == ["7.5", "", "7.50"]
    assert all(one.probability > 0.98 and not one.objection for one in verdicts.values())
    assert decode_jointly(parsed("c == a + b", "b + a == c"), read) == verdicts


def test_plain_numbers_that_do_not_add_up_are_kept_and_objected_to_together():
    read = {"a": {"44": 0.99}, "b": {"61": 0.99}, "c": {"105": 0.99}, "d": {"": 0.99}}
    read["e"] = {"150": 0.92, "105": 0.07}
    verdicts = decode_jointly(parsed("c == a + b", "e == c + d"), read)
    assert [verdicts[name].label for name in "abcde"] == ["44", "61", "105", "", "150"]
    reasons = [verdicts[name].objection for name in "abcde"]
    assert reasons == ["", "", *["check failed: e == c + d"] * 3]


def test_an_illegible_field_takes_the_blame_alone():
    read = {"a": {"44": 0.99}, "b": {"13": 0.2, "18": 0.1}, "c": {"105": 0.99}}
    verdicts = decode_jointly(parsed("c == a + b"), read)
    assert [bool(verdicts[name].objection) for name in "abc"] == [False, True, False]


def test_a_missing_field_is_not_filled_in_and_changes_no_other():
    verdicts = decode_jointly(parsed("c == a + b"), {"a": {"4": 0.6, "9": 0.4}, "c": {"9": 0.9}})
    assert verdicts["b"] == ("?", 0, "")
    assert verdicts["a"] == ("4", pytest.approx(0.6), "")


def test_writing_is_never_made_empty_to_fit():
    read = {"a": {"5": 0.6, "": 0.4}, "b": {"": 0.999}, "c": {"": 0.999}}
    verdict = decode_jointly(parsed("c == a + b"), read)["a"]
    assert verdict.label == "5"
    assert verdict.objection


def test_text_that_is_no_amount_cannot_pass():
    verdicts = decode_jointly(parsed("a == b"), {"a": {"1.2.3": 0.99}, "b": {"5": 0.99}})
    assert [bool(verdicts[name].objection) for name in "ab"] == [True, False]


def test_huge_numbers_are_still_judged():
    read = {"a": {"9" * 25: 0.99}, "b": {"9" * 24 + "8": 0.99}}
    assert decode_jointly(parsed("a == b"), read)["a"].objection
    assert decode_jointly(parsed("a <= 1" + "0" * 24), read)["a"].objection


def doubtful(truth, chance, share):
    """Chances in which some fields have a wrong value in first place."""
    chances = {}
    for name, value in truth.items():
        wrong, other = (str(value + step) for step in chance.sample(range(1, 900), 2))
        right = 0.3 if chance.random() < share else 0.97
        chances[name] = {str(value): right, wrong: 0.98 - right, other: 0.019}
    return chances


def test_a_long_sum():
    chance = random.Random(0)
    truth = {f"f{index}": chance.randrange(1000) for index in range(200)}
    text = "total == " + " + ".join(truth)
    read = {name: {str(value): 0.9999, str(value + 3): 0.0001} for name, value in truth.items()}
    read |= doubtful({"f17": truth["f17"], "total": sum(truth.values())}, chance, 1)
    verdicts = decode_jointly(parsed(text, fields=read), read)
    assert {name: int(verdicts[name].label) for name in truth} == truth
    assert verdicts["total"].probability > 0.95


def test_a_table_with_sums_both_ways():
    chance = random.Random(0)
    cells = np.random.default_rng(0).integers(0, 500, (9, 5))
    cells[-1], cells[:, -1] = 0, 0
    cells[-1] = cells.sum(0)
    cells[:, -1] = cells.sum(1)
    table = [{column: f"{column}{row}" for column in "abcde"} for row in range(9)]
    truth = dict(zip([n for row in table for n in row.values()], cells.flat, strict=True))
    read = doubtful(truth, chance, 0.15)
    assert sum(max(one, key=one.get) != str(truth[name]) for name, one in read.items()) >= 5
    checks = parsed("t.e == sum(t.a..d)", "t[9] == sum(t[1..8])", tables={"t": table})
    verdicts = decode_jointly(checks, read)
    assert {name: int(one.label) for name, one in verdicts.items()} == truth
