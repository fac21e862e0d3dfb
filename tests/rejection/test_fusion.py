import numpy as np
import pytest
import torch
from scipy import special, stats
from support import scores, simulated

from demur import rejection as r
from demur.rejection.base import NEVER
from demur.rejection.fusion.squinting import outcome_shares
from demur.rejection.fusion.voting import specialist_confidence
from demur.rejection.scores import as_members
from demur.reproduction.page import published


def committee(count=1500, members=3):
    values, labels = simulated(count, members, signal=2.5)
    return as_members(values), torch.tensor(labels)


def answering(*answers, classes=10):
    """One sample whose views give these answers."""
    return r.Scores(torch.eye(classes)[list(answers)][:, None])


def test_votes_are_weighted_by_the_criterion():
    members = [scores([0.9, 0.8, 0]), scores([0.7, 0.5, 0]), scores([0.1, 0.9, 0])]
    assert [x.item() for x in r.HardVote()(members)] == [0, 2]
    assert [x.item() for x in r.SoftVote()(members)] == pytest.approx([1, 0.8])
    assert [x.item() for x in r.SoftVote(r.FirstRank())(members)] == pytest.approx([0, 1.6])


def test_a_class_without_a_vote_cannot_win():
    verdict = r.SoftVote(r.FirstRank())([scores([-0.9, -0.2, -1]), scores([-0.9, -0.8, -0.5])])
    assert [x.item() for x in verdict] == pytest.approx([1, -0.2])


@pytest.mark.parametrize(
    ("criterion", "kind"),
    [(r.Entropy(), "tanh"), (r.MaxProbability(), "tanh"), (r.FirstRank(), "distances")],
)
def test_a_criterion_that_is_always_negative_does_not_elect_the_minority(criterion, kind):
    most, one = (scores((torch.eye(10)[answer] - 1.5).tolist(), kind=kind) for answer in (3, 7))
    assert criterion(most) < 0
    assert r.SoftVote(criterion)([most, most, one]).label == 3


def test_table_13_gives_table_14():
    table = published()["wang_mnist"]["tables"]["Training errors by true class, SM"]["rows"]
    errors = torch.tensor([table[f"M{index}"] for index in range(7)])
    assert errors.amin(0).tolist() == [6, 8, 10, 20, 19, 16, 10, 10, 18, 27]
    assert errors.amax(0).tolist() == [8, 16, 18, 28, 27, 30, 20, 15, 30, 46]
    specialists = [
        column.nonzero()[:, 0].tolist() for column in specialist_confidence(errors, "s1").T
    ]
    assert specialists == [[0, 2, 3, 4, 5], [6], [4], [2], [2], [4], [4], [2, 4], [4], [6]]
    assert specialist_confidence(errors, "s2")[6, 9] == pytest.approx(1 - 27 / 46)
    assert specialist_confidence(torch.zeros(2, 1), "s2").tolist() == [[1], [1]]


def test_a_specialists_vote_counts_double():
    labels = torch.tensor([0, 1])
    good_at_0, good_at_1 = scores([1, 0], [1, 0]), scores([0, 1], [0, 1])
    method = r.SoftVote(specialists="s1").fit([good_at_0, good_at_1], labels)
    assert method.bonus.tolist() == [[1, 0], [0, 1]]
    assert method([scores([0.5, 0]), scores([0.25, 0])]).confidence.item() == 2 * 0.5 + 0.25


def test_a_member_on_a_large_scale_does_not_drown_the_others():
    (good, poor), labels = committee(members=2)
    loud = r.Scores(100 * (poor.values + 2 * torch.randn_like(poor.values)))
    verdict = r.MeanScores().fit([good, loud], labels)([good, loud])
    assert (verdict.label != labels).sum() <= 1.05 * (good.predicted() != labels).sum()


def test_unlike_members_are_rescaled_even_unfitted():
    members = [scores([5, 4.9]), scores([0.46, 0.54], kind="probabilities")]
    assert r.MeanScores()(members).label == 1


def test_the_pool_is_a_product_of_probabilities():
    members, _ = committee(50, 2)
    first, second = (special.softmax(one.plain.numpy(), axis=1) for one in members)
    members[1] = r.Scores(torch.tensor(second)[None], "probabilities")
    ranked = np.sort(first * second**0.5)
    verdict = r.LogPool([1.0, 2.0])(members)
    np.testing.assert_array_equal(verdict.label, (first * second**0.5).argmax(1))
    np.testing.assert_allclose(verdict.confidence, np.log(ranked[:, -1] / ranked[:, -2]) / 2)


def test_the_pool_ignores_a_members_scale_and_averages_its_views():
    members, labels = committee(members=4)
    plain = r.LogPool().fit(members[:2], labels)(members[:2]).confidence
    noise = members[2].values
    squinted = [
        r.Scores(k * torch.cat([m.values + noise, m.values - noise]))
        for k, m in zip((1, 100), members[:2], strict=True)
    ]
    pooled = r.LogPoolOfViews().fit(squinted, labels)(squinted).confidence
    np.testing.assert_allclose(pooled, plain, atol=0.02)


def test_mutual_information_matches_its_definition():
    members, labels = committee(100)
    method = r.MutualInformation().fit(members, labels)
    pairs = zip(members, method.scale.temperatures, strict=True)
    p = special.softmax([one.plain.numpy() / t for one, t in pairs], axis=2)
    expected = stats.entropy(p.mean(0), axis=1) - stats.entropy(p, axis=2).mean(0)
    np.testing.assert_allclose(-method(members).confidence, expected, atol=1e-12)


@pytest.mark.parametrize(
    ("answers", "label", "unanimity", "plurality", "confidence"),
    [((4, 3, 3, 4, 3), 3, 0, 1, 0.5), ((7, 7, 7), 7, 1, 1, 1), ((5, 2, 2, 5), 5, 0, 0, 1 / 3)],
)
def test_squint_rules(answers, label, unanimity, plurality, confidence):
    for rule, expected in zip(
        ("unanimity", "plurality", "confidence"), (unanimity, plurality, confidence), strict=True
    ):
        verdict = r.SquintVote(rule)([answering(*answers)])
        assert [x.item() for x in verdict] == pytest.approx([label, expected])


@pytest.mark.parametrize(
    ("outcome", "sequences"),
    {  # Table 4.1, with 0 for the true class
        "CU": ["000", "0000"],
        "CM": ["001", "0012", "00011", "00123"],
        "CA": ["011", "012", "0011", "00112"],
        "IA": ["100", "1002", "10001", "10023"],
        "IM": ["101", "112", "1012", "10011"],
        "IC": ["102", "122", "1001", "10012"],
        "IU": ["111"],
    }.items(),
)
def test_outcome_classes(outcome, sequences):
    for sequence in sequences:
        answers = torch.tensor([[int(digit)] for digit in sequence])
        assert outcome_shares(answers, torch.tensor([0]), 10)[outcome] == 1, sequence


def test_yins_scalings_and_criteria():
    (one, *_), labels = committee()
    d, target = one.plain.numpy(), np.eye(10, dtype=bool)[labels]
    own, other, rival = d[target].mean(), d[~target].mean(), np.where(target, -99, d).max(1).mean()
    alpha = (own - other) / np.mean((d - np.where(target, own, other)) ** 2)
    for scaling, expected in {
        "global": (d - d.mean()) / d.std(ddof=1),
        "multivariate": alpha * (d - (own + rival) / 2),
        "gaussian": alpha * (d - (own + other) / 2) - np.log(10),
    }.items():
        rank = r.TransformedRank(scaling=scaling, activation="linear").fit(one, labels)
        np.testing.assert_allclose(rank.measures(one), expected, atol=1e-8)
    g = np.sort(special.expit((d - d.mean()) / d.std(ddof=1)), axis=1)
    r1, r2 = g[:, -1] / g.sum(1), 1 - g[:, -2] / g[:, -1]
    for first, expected in (1, r1), (0, r2), (0.5, (r1 + r2) / 2):
        rated = r.TransformedRank(first).fit(one, labels)(one)
        np.testing.assert_allclose(1 - (-rated).exp(), expected)


@pytest.mark.parametrize("activation", ["sigmoid", "exponential"])
def test_yins_criteria_do_not_saturate(activation):
    rated = r.TransformedRank(activation=activation, slope=100)(scores([1, -1], [1, -2], [1, -3]))
    assert (rated.diff() > 0).all()


@pytest.mark.parametrize(("rule", "rejectors"), [("or", 1), ("voting", 2), ("and", 3)])
def test_yins_votes_count_the_members_that_reject(rule, rejectors):
    members, labels = committee()
    method = r.Agreement(rule=rule).fit(members, labels)
    each = torch.stack([rank(one) for rank, one in zip(method.fitted, members, strict=True)])
    agree = torch.stack([one.predicted() for one in members]).float().std(0) == 0
    verdict, threshold = method(members), float(each.median())
    assert torch.equal(verdict.accepted(threshold), agree & ((each < threshold).sum(0) < rejectors))
    assert torch.equal(verdict.accepted(NEVER), agree)


@pytest.mark.parametrize(
    "method",
    [*(r.LinearCombination(loss=x) for x in ("ce", "mse", "mce")), r.GeneralisedCommittee()],
)
def test_fitted_weights_favour_the_better_member(method):
    (good, poor), labels = committee(members=2)
    weights = method.fit([good, poor.take(torch.randperm(1500))], labels).weights
    assert weights.sum() == pytest.approx(1)
    assert weights[0] > 0.75


def test_identical_members_do_not_break_the_inverse():
    (one, *_), labels = committee()
    assert r.GeneralisedCommittee().fit([one, one], labels).weights.tolist() == pytest.approx(
        [0.5, 0.5]
    )


def test_dempster_and_bayes():
    a, b = scores([0.6, 0.4], kind="probabilities"), scores([0.2, 0.8], kind="probabilities")
    assert r.Product(floor=0).fuse([a, b]).softmax(1)[0].tolist() == pytest.approx([3 / 11, 8 / 11])
    always_0 = scores(*[[1, 0]] * 4)
    bayes = r.BayesFusion(smoothing=1).fit([always_0] * 2, torch.tensor([1, 1, 1, 0]))
    assert bayes.fuse([a, a]).softmax(1)[0].tolist() == pytest.approx([0.2, 0.8])


@pytest.mark.parametrize("rule", [1, 2, 3, 4])
def test_table_7_against_its_if_statements(rule):
    members, labels = committee(600, members=2)
    method = r.TopTwoRule(rule, spread=1).fit(members, labels)
    verdict = method(members)
    for index in range(600):
        (da, (a1, a2)), (db, (b1, b2)) = (one.plain[index].topk(2) for one in members)
        (f1, f2), (g1, g2) = (
            [abs(top[0] - top[1] - mean) <= deviation for mean, deviation in known]
            for top, known in zip((da, db), method.statistics, strict=True)
        )
        both, either = (lambda x, y: x and y), (lambda x, y: x or y)
        join = both if rule == 3 else either
        if a1 == b1 if rule == 1 else join(g1, a1 == b1):
            expected = b1
        elif rule != 1 and f1:
            expected = a1
        elif (
            join(g2, b2 == a1) if rule > 2 else (both if rule == 1 else either)(g2, f1) and b2 == a1
        ):
            expected = b2
        elif (
            join(f2, a2 == b1) if rule > 2 else (both if rule == 1 else either)(f2, g1) and a2 == b1
        ):
            expected = a2
        else:
            expected = None
        assert expected == (verdict.label[index] if verdict.confidence[index] else None)


def test_the_second_stage_only_sees_what_the_rule_rejects():
    members, labels = committee(members=2)
    system = r.TwoStage().fit(members, labels)
    verdict, ruled, fused = system(members), system.first(members), system.second(members)
    settled = ruled.accepted(1)
    assert torch.equal(verdict.accepted(system.margin), settled | fused.accepted(system.margin))
    assert torch.equal(verdict.label, torch.where(settled, ruled.label, fused.label))
