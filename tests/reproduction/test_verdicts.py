import pytest
import torch

from demur.rejection import Curve
from demur.rejection.base import NEVER
from demur.reproduction import outcomes
from demur.reproduction.claims import Claim, Evidence, by_fold
from demur.reproduction.outcomes import ERROR, Draws, Outcome
from demur.reproduction.verdicts import ClaimVerdict, Interval, Relation, decide

AGAINST, NONE, UNDECIDED, HELD = ClaimVerdict


@pytest.mark.parametrize(
    ("low", "high", "lower", "same", "no_higher"),
    [
        (-0.09, -0.01, NONE, HELD, HELD),
        (0.01, 0.1, NONE, HELD, HELD),
        (-0.3, -0.01, HELD, UNDECIDED, HELD),
        (-0.3, -0.11, HELD, AGAINST, HELD),
        (0.01, 0.3, AGAINST, UNDECIDED, UNDECIDED),
        (0.11, 0.3, AGAINST, AGAINST, AGAINST),
        (-0.3, 0.05, UNDECIDED, UNDECIDED, HELD),
        (-0.05, 0.3, UNDECIDED, UNDECIDED, UNDECIDED),
    ],
)
def test_the_rule(low, high, lower, same, no_higher):
    interval = Interval((low + high) / 2, low, high)
    assert [decide(interval, one, 0.1) for one in Relation] == [lower, same, no_higher]


def erring(count, samples=2000):
    return Outcome(torch.arange(samples).double(), torch.arange(samples) < count)


def judged(first, second, **claim):
    trainings = [{"a": erring(a), "b": erring(b)} for a, b in zip(first, second, strict=True)]
    return Evidence(trainings).judge(Claim("", "", "a", "b", ERROR, **claim))


def test_a_gap_must_outlast_both_the_digits_and_the_trainings():
    steady = judged([200] * 3, [300] * 3)
    assert (steady.verdict, steady.figures) == (HELD, pytest.approx({"a": 0.1, "b": 0.15}))
    # The errors nest, so the ratio is a binomial share: 200 of 300.
    assert steady.interval == pytest.approx((-1 / 3, -0.387, -0.280), abs=0.01)
    assert judged([50, 200, 350], [300] * 3).verdict is UNDECIDED
    few = judged([4] * 3, [6] * 3)
    assert few.verdict is UNDECIDED
    assert judged([round(4 * few.growth) * 2] * 3, [round(6 * few.growth) * 2] * 3).verdict is HELD
    assert judged([200] * 3, [300] * 3, factor=0.5).verdict is AGAINST


def test_no_errors_decide_nothing():
    assert judged([0] * 3, [0] * 3).verdict is UNDECIDED
    assert judged([0] * 3, [50] * 3).verdict is HELD


def test_a_claim_about_several_pairs_takes_its_worst_and_one_that_lacks_a_system_none():
    evidence = Evidence([{"a": erring(200), "b": erring(400), "c": erring(100)}] * 3)
    found = evidence.judge(Claim("", "", "a", ("b", "c"), ERROR))
    assert (found.verdict, list(found.figures)) == (AGAINST, ["a", "c"])
    assert evidence.judge(Claim("", "", "a", "d")) is None


def test_trainings_on_one_fold_count_once_as_their_mean():
    """A second round that repeats the first adds nothing. One that differs is averaged in."""
    claim = Claim("", "", "a", "b", ERROR)

    def over_three_folds(counts, rounds):
        trainings = [{"a": erring(count), "b": erring(300)} for count in counts]
        return Evidence(by_fold(trainings, rounds), folds=True).judge(claim)

    once = over_three_folds([100, 200, 300], 1)
    assert over_three_folds([100, 200, 300] * 2, 2).interval == pytest.approx(once.interval)
    twice = over_three_folds([100, 200, 300, 300, 200, 100], 2)
    assert twice.figures == pytest.approx(once.figures)
    assert (once.verdict, twice.verdict) == (UNDECIDED, HELD)
    lacking = by_fold([{"a": erring(1), "b": erring(2)}, {"a": erring(3)}], 2)
    assert [list(fold) for fold in lacking] == [["a"]]


def test_outright_rejections_are_not_charged_to_the_area():
    wrong = torch.tensor([0, 1, 0, 0, 1, 1, 1, 1]).bool()
    confidence = torch.arange(8.0, 0, -1)
    whole, cut = Outcome(confidence, wrong), Outcome(confidence, wrong).at(5)
    half = float(Curve.of(confidence[:4], wrong[:4]).aurc)
    assert Curve.of(cut.confidence, wrong).aurc > half
    found = Evidence([{"cut": cut, "whole": whole}]).judge(Claim("", "", "cut", "whole"))
    assert found.figures == pytest.approx({"cut": half, "whole": half})


def test_the_figures_of_a_rule():
    confidence = torch.tensor([3, 2, 1, NEVER, NEVER])
    one = Outcome(confidence, torch.tensor([0, 0, 1, 1, 0]).bool())
    draws = Draws(torch.ones(1, 5), torch.ones(1, 4))
    figures = ERROR, outcomes.ERROR_LEFT, outcomes.MISREAD, outcomes.UNREAD, outcomes.REJECTED
    assert [float(f.of(one, draws)) for f in figures] == pytest.approx([0.4, 1 / 3, 0.2, 0.6, 0.4])
    digits = erring(0, 100)  # Rejecting two of them puts the threshold at 2.
    one = Outcome(digits.confidence, digits.wrong, torch.tensor([1.9, 2, 50, NEVER]))
    assert outcomes.OUTLIERS_ACCEPTED.of(one, draws._replace(digits=torch.ones(1, 100))) == 0.5
