"""Each type's spellings against known values, the standard library and pandas."""

import datetime
import random
import re
from decimal import Decimal

import pytest

from demur import DemurError
from demur.fields.text import SYMBOLS_V2
from demur.fields.types import FieldType

NONE, INTEGER, DECIMAL = FieldType(), FieldType("integer"), FieldType("decimal")
TENTHS, CENTS = FieldType("decimal", places=1), FieldType("decimal", places=2)
POINT, COMMA = FieldType("decimal", mark="point"), FieldType("decimal", mark="comma")
DATE, DMY, MDY = FieldType("date"), FieldType("date", order="dmy"), FieldType("date", order="mdy")
TIME, TICK = FieldType("time"), FieldType("tick")
BORN = FieldType("date", order="dmy", max="2026-12-31")
ALL = NONE, INTEGER, DECIMAL, TENTHS, CENTS, POINT, COMMA, DATE, DMY, MDY, TIME, TICK, BORN


@pytest.mark.parametrize(
    ("holds", "value", "texts"),
    [
        (NONE, "007", ["007", "007.", " 007 "]),
        (NONE, "-1.250.75", ["-1,250.75", "-1.250,75"]),
        (
            INTEGER,
            "39",
            ["39", "039", "*39", "**39", "* 39", "--39", "39.", "+39", "39*", "**39**"],
        ),
        (INTEGER, "0", ["0", "000", "***", "**", "**0", "-0"]),
        (INTEGER, "-39", ["-39"]),
        (INTEGER, "8017", ["8,017", "8.017"]),
        (INTEGER, "125000", ["125,000", "1,25,000"]),
        (DECIMAL, "1250.75", ["1,250.75", "1.250,75", "1250,750", "1.250.75", "1,250^75"]),
        (DECIMAL, "44.57", ["44^57", "44.^57", "***44.57", "44.57***"]),
        (DECIMAL, "0.017", ["0,017", ".017"]),
        (DECIMAL, "1250000", ["1,250,000", "1.250.000", "1,250,000.00"]),
        (DECIMAL, "1250.125", ["1,250.125", "1.250,125"]),
        (DECIMAL, "200", ["200", "200.", "200,00"]),
        (TENTHS, "28.7", ["287", "28.7", "28,7", "0287"]),
        (TENTHS, "20.0", ["200", "20.0"]),
        (TENTHS, "-0.5", ["-05", "-.5"]),
        (CENTS, "12.50", ["12.5", "1250", "12^50"]),
        (FieldType("decimal", places=3), "8.017", ["8,017", "8.017", "8017"]),
        (FieldType("decimal", places=2, mark="point"), "8017.00", ["8,017"]),
        (POINT, "8017", ["8,017"]),
        (POINT, "12.5", ["12.5", "12,5"]),
        (COMMA, "8.017", ["8,017"]),
        (COMMA, "8017", ["8.017"]),
        (DMY, "2026-06-03", ["3/6/26", "03.06.2026", "3/6-26", "030626", "03062026", "2026-06-03"]),
        (DMY, "2026-06-03", ["3 6 26", "3. 6. 2026."]),
        (DMY, "1969-01-31", ["31/1/69"]),
        (DMY, "2068-01-31", ["31/1/68"]),
        (MDY, "2026-03-06", ["3/6/26"]),
        (FieldType("date", order="ymd"), "2026-06-03", ["26/6/3", "20260603"]),
        (DATE, "2026-06-25", ["25/6/2026", "6/25/2026", "2026/6/25"]),
        (BORN, "1927-06-03", ["3/6/27"]),
        (FieldType("date", order="dmy", min="1850-01-01"), "1869-06-03", ["3/6/69"]),
        (TIME, "21:34", ["21:34", "21.34", "2134", "21^34", "21:34:00"]),
        (TIME, "09:05", ["9:05", "905", "0905"]),
        (TICK, "1", ["v", "*"]),
        (TICK, "0", [""]),
    ],
)
def test_all_spellings_give_one_value(holds, value, texts):
    assert [holds.meaning(text) for text in texts] == [(value, "")] * len(texts)


@pytest.mark.parametrize(
    ("holds", "problem", "texts"),
    [
        (NONE, "other marks", ["139/97", "21:34", "(48)", ">88", "44^57", "*39", "12%", "+5"]),
        (NONE, "not a number", ["70?", "?", "1-2", "1..2", ".", "-", "v", "***"]),
        (NONE, "two numbers", ["12 34", "12. 34"]),
        (NONE, "more than one line", ["|", "12|34"]),
        (INTEGER, "not an integer", ["12.5", "12,50", "0,017", "44^57", "1,250.750"]),
        (INTEGER, "other marks", ["1*5", "1**", "1/2", "(48)", "65+"]),
        (INTEGER, "not a number", ["*", "-", "---", "12?"]),
        (INTEGER, "two numbers", ["12 345"]),
        (FieldType("integer", mark="comma"), "not an integer", ["8,017"]),
        (FieldType("integer", min=0, max=500), "out of range", ["-39", "501"]),
        (DECIMAL, "thousands or decimals", ["8,017", "8.017", "-125,000"]),
        (CENTS, "thousands or decimals", ["8,017"]),
        (DECIMAL, "misplaced decimal mark", ["1.2.3", "12,34.5"]),
        (TENTHS, "misplaced decimal mark", ["2.87", "28.", "5"]),
        (CENTS, "misplaced decimal mark", ["44", "144."]),
        (DATE, "ambiguous date", ["3/6/26", "3/6/2026", "25/6/26"]),
        (FieldType("date", None, "dmy", "1850-01-01", "2026-12-31"), "ambiguous date", ["3/6/10"]),
        (DMY, "not a date", ["30/2/26", "6/25/26", "3/6", "3/6/026", "3/6/7026", "36126"]),
        (FieldType("date", order="dmy", min="2026-07-01"), "out of range", ["3/6/26"]),
        (TIME, "not a time", ["24:00", "9:60", "9", "9:5", "9-10"]),
        (FieldType("time", min="8:00"), "out of range", ["7:59"]),
        (TICK, "not a tick", ["?", "5", "v*"]),
    ],
)
def test_what_has_no_value_says_why(holds, problem, texts):
    assert [holds.meaning(text).problem for text in texts] == [problem] * len(texts)


def test_numbers_agree_with_python_s_formatting():
    chance = random.Random(0)
    for _ in range(500):
        value = Decimal(chance.randrange(-(10 ** chance.randint(3, 11)), 10**8)) / 100
        english = f"{value:,.2f}"
        for text in english, english.translate(str.maketrans(".,", ",.")), f"{value:.2f}":
            assert Decimal(DECIMAL.meaning(text).value) == value
            assert CENTS.meaning(text) == (f"{value:.2f}", "")


def test_dates_agree_with_strptime():
    chance = random.Random(0)
    for _ in range(500):
        text = "/".join(f"{chance.randrange(top):02}" for top in (33, 14, 100))
        try:
            wanted = datetime.datetime.strptime(text, "%d/%m/%y").date().isoformat(), ""
        except ValueError:
            wanted = "?", "not a date"
        assert DMY.meaning(text) == wanted


@pytest.mark.parametrize("holds", ALL, ids=str)
def test_any_value_is_its_own_label_and_has_spellings_that_give_it(holds):
    chance, values = random.Random(0), set()
    for _ in range(4000):
        symbols = chance.choice([SYMBOLS_V2[1:], "0112", "0123456789.,", "0126//"])
        meaning = holds.meaning("".join(chance.choices(symbols, k=chance.randrange(9))))
        if not meaning.problem:
            values.add(meaning.value)
    assert len(values) >= (2 if holds is TICK else 10)
    for value in sorted(values)[:: len(values) // 100 + 1]:
        assert holds.label(value) == value
        assert not value or re.fullmatch(holds.entry[0], value)
        for meaning in map(holds.meaning, holds.spellings(value)):
            assert meaning == (value, "") or re.match("thousands|ambiguous", meaning.problem)


def test_pandas_parses_the_values():
    pandas = pytest.importorskip("pandas")
    assert pandas.to_numeric(DECIMAL.meaning("-1.250,75").value) == -1250.75
    assert pandas.Timestamp(f"{DMY.meaning('3/6/26').value} {TIME.meaning('9.05').value}") == (
        datetime.datetime(2026, 6, 3, 9, 5)
    )


@pytest.mark.parametrize(
    ("holds", "label", "texts"),
    [
        (NONE, "12.5", ["12,5", "12.5."]),
        (NONE, "1..2", ["1..2"]),
        (INTEGER, "39", ["039", "X39", "'039", "39.0"]),
        (INTEGER, "1250", ["1,250", "1 250", "1'250"]),
        (INTEGER, "12.5", ["12,5"]),  # The paper may hold what the type does not.
        (TENTHS, "20.0", ["20", "20,0", "20.00"]),  # as a spreadsheet leaves it
        (TENTHS, "2.87", ["2.87"]),
        (CENTS, "8017.00", ["8,017"]),
        (DECIMAL, "?", ["8,017", "?"]),
        (COMMA, "8.017", ["8,017", "8.017"]),
        (DMY, "2026-06-03", ["3/6/26", "2026-06-03 00:00:00", "'3/6/26"]),
        (TIME, "09:05", ["9:05", "09:05:00"]),
        (TICK, "0", ["", "FALSE"]),
        (TICK, "1", ["x", "Yes"]),
    ],
)
def test_labels_as_people_type_them(holds, label, texts):
    assert [holds.label(text) for text in texts] == [label] * len(texts)


@pytest.mark.parametrize(
    ("holds", "text", "message"),
    [
        (INTEGER, "1.2E+11", "spreadsheet"),
        (DECIMAL, "12-May", "spreadsheet"),
        (DATE, "3/6/26", "several dates"),
        (DMY, "31/2/26", "no date"),
        (TIME, "9:05 PM", "as 21:34"),
        (TICK, "7", "1 or 0"),
    ],
)
def test_labels_that_are_refused(holds, text, message):
    with pytest.raises(DemurError, match=message):
        holds.label(text)


def test_a_label_stands_for_the_spellings_of_real_forms():
    assert {"39", "039", "*39", "39."} <= set(INTEGER.spellings("39"))
    assert {"0", "000", "***", "**0"} <= set(INTEGER.spellings("0"))
    assert {"200", "20.0", "20,0"} <= set(TENTHS.spellings("20.0"))
    assert {"7,600", "7.600"} <= set(DECIMAL.spellings("7.6"))
    assert {"3/6/26", "03.06.2026", "030626"} <= set(DMY.spellings("2026-06-03"))
    assert (INTEGER.spellings("12.5")[0], NONE.spellings("1..2")) == ("12.5", ["?"])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"type": "float"}, "one of integer"),
        ({"type": ["integer"]}, "one of integer"),
        ({"places": 1}, "for the type decimal, and none is given"),
        ({"type": "integer", "order": "dmy"}, "for the type date, not integer"),
        ({"type": "decimal", "places": -1}, "from 0 to 12"),
        ({"type": "decimal", "max": "lots"}, "not 'lots'"),
        ({"type": "decimal", "max": float("nan")}, "not 'NaN'"),
        ({"type": "decimal", "max": "8,017"}, "as -1250.75"),
        ({"type": "integer", "min": 5, "max": 4}, "above max"),
        ({"type": "date", "max": "3/6/26"}, "as 2026-06-03"),
        ({"type": "time", "max": 1294}, "in quotes"),  # what YAML makes of 21:34
        ({"type": "integer", "maximum": 5}, "not 'maximum'"),
    ],
)
def test_bad_settings_are_named(settings, message):
    with pytest.raises(DemurError, match=message):
        FieldType.of(**settings)


def test_settings_have_one_spelling():
    assert FieldType("decimal", min=-5.0, max=1e-05) == FieldType(
        "decimal", None, None, "-5", ".00001"
    )
    holds = FieldType("date", max=datetime.date(2026, 6, 3))
    assert holds.settings == {"type": "date", "max": "2026-06-03"}
    assert FieldType.of(**holds.settings) == holds
