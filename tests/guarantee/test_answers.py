import sys
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import call

from demur import DemurError
from demur.guarantee.goal import Goal
from demur.rejection import Answers, AnswerThresholds, ErrorBudget, RejectionRate


def form(filled, empty, wrong=0):
    """The filled fields come first, with rising confidence, and the first `wrong` are misread."""
    answers = ["1"] * filled + [""] * empty
    confidence = np.append(np.linspace(0, 1, filled), np.linspace(0, 1, empty))
    return Answers(answers, confidence, ["7"] * wrong + answers[wrong:])


def test_text_is_compared_as_text():
    answers = Answers(
        ["07", "7", 7, None, "?", "é"], range(6), ["7", " 7", 7.0, np.nan, "?", "e\u0301"]
    )
    assert answers.wrong.tolist() == [True, False, False, False, True, False]


@pytest.mark.parametrize(
    ("confidence", "message"),
    [([np.nan], "nan"), ([np.inf], "inf"), (["high"], "numbers"), ([], "shape")],
)
def test_bad_confidences_are_refused(confidence, message):
    with pytest.raises(DemurError, match=message):
        Answers(["1"], confidence)


def test_empty_fields_do_not_pay_for_errors_in_filled_ones():
    thresholds = AnswerThresholds.choose(ErrorBudget(0.02), form(1000, 9000, wrong=100))
    filled, empty = thresholds.filled, thresholds.empty
    assert (filled.samples, empty.samples, empty.accepted) == (1000, 9000, 9000)
    # Each has half of the 5%.
    assert stats.binom.cdf(filled.errors, filled.accepted, 0.02) <= 0.025
    assert stats.binom.cdf(filled.errors + 1, filled.accepted + 1, 0.02) > 0.025
    assert thresholds.accepts(["1", "", ""], [0.01, 0.01, -np.inf]).tolist() == [False, True, False]
    assert "both promises together" in thresholds.summary


def test_too_few_empty_answers_are_rejected_and_cost_nothing():
    thresholds = AnswerThresholds.choose(ErrorBudget(0.01), form(299, 50), source="forms/")
    assert (thresholds.accepts("1", 0.5), thresholds.accepts("", 1.0)) == (True, False)
    assert "Empty answers are rejected: the calibration samples have 50" in thresholds.summary
    assert thresholds.filled.source == "forms/"
    assert "from forms/" in thresholds.summary


def test_other_goals_set_one_threshold_for_both():
    class Median(Goal):
        def choose(self, confidence, wrong, guide=None):
            return RejectionRate(0.5).choose(confidence, wrong)

    thresholds = AnswerThresholds.choose(Median(), form(100, 20))
    assert thresholds.filled.value == thresholds.empty.value
    assert (thresholds.filled.accepted, thresholds.empty.accepted) == (50, 10)


def test_a_budget_per_class_needs_classes():
    with pytest.raises(DemurError, match="needs class scores"):
        AnswerThresholds.choose(ErrorBudget(per_class=True), form(500, 0))


def test_confidences_on_another_scale_are_refused():
    thresholds = AnswerThresholds.choose(ErrorBudget(0.02), form(1000, 0, wrong=100))
    assert thresholds.decide(Answers(["1", "2"], [1.2, 0.01])).tolist() == [True, False]
    with pytest.raises(DemurError, match="same scale"):
        thresholds.decide(Answers(["1", "2"], [96, 12]))


def test_stored_thresholds_decide_without_heavy_libraries():
    """The fixture is never regenerated."""
    script = (
        "import sys; sys.modules.update(torch=None, scipy=None, jinja2=None, matplotlib=None)\n"
        "from pathlib import Path\n"
        "from demur.tables.answer_tables import AnswerThresholds, decide_table\n"
        "rows = decide_table(AnswerThresholds.load(sys.argv[1]), Path('new.csv'))\n"
        "print(*(row[3] for row in rows))"
    )
    Path("new.csv").write_text("answer,confidence\n12,0.5\n12,0.05\n,0.05\n")
    folder = Path(__file__).with_name("thresholds-v1")
    assert call(sys.executable, "-c", script, folder).split() == ["accept", "reject", "accept"]
