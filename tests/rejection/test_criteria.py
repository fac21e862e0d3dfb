import numpy as np
import pytest
import torch
from scipy import special, stats
from sklearn.svm import SVC
from support import scores, simulated

from demur import rejection as r
from demur.errors import CannotFit
from demur.rejection import catalogue
from demur.rejection.base import NEVER, cross_fitted
from demur.rejection.scores import as_members


def sample(count=3000, **options):
    values, labels = simulated(count, **options)
    return as_members(values)[0], torch.tensor(labels)


@pytest.mark.parametrize(
    ("criterion", "expected"),
    [(r.FirstRank(), 0.9), (r.TopTwoMargin(), 0.8), (r.FisherRatio(), 18.7961165)],
)
def test_known_answers(criterion, expected):
    assert criterion(scores([0.1, -1.0, 0.9, -0.8])).item() == pytest.approx(expected)


def test_a_tie_has_no_margin_and_no_scatter_is_finite():
    assert r.TopTwoMargin()(scores([0.5, 0.5, -1])).item() == 0
    far, near, flat = r.FisherRatio()(scores([1, -1, -1], [0, -1, -1], [0, 0, 0]))
    assert np.inf > far > near > flat == 0


def test_softmax_baselines_match_scipy():
    one, _ = sample(200)
    p = special.softmax(one.plain.numpy(), axis=1)
    np.testing.assert_allclose(r.MaxProbability()(one).sigmoid(), p.max(1))
    np.testing.assert_allclose((-r.Entropy()(one)).exp(), stats.entropy(p, axis=1))
    as_probabilities = as_members(p)[0]
    np.testing.assert_allclose(r.MaxProbability()(as_probabilities).sigmoid(), p.max(1))


@pytest.mark.parametrize("criterion", [r.MaxProbability(), r.Entropy()])
def test_very_sure_samples_stay_in_order(criterion):
    confidence = criterion(scores(*([gap, 0, -1] for gap in (20, 40, 80, 800, 8000))))
    assert confidence.isfinite().all()
    assert (confidence.diff() > 0).all()


def test_temperature_is_recovered():
    logits = 2 * torch.randn(20000, 5, generator=(generator := torch.Generator().manual_seed(0)))
    labels = logits.softmax(1).multinomial(1, generator=generator)[:, 0]
    fitted = r.TemperedProbability().fit(r.Scores(3 * logits[None]), labels)
    assert fitted.temperature == pytest.approx(3, rel=0.05)


def test_svmm_is_scaled_by_its_fit_and_never_clipped():
    one, labels = sample()
    fitted = r.SvmMargin().fit(one, labels)
    assert [float(x) for x in fitted(one).aminmax()] == pytest.approx([0, 1])
    beyond = fitted(scores([30] + [0] * 9, [40] + [0] * 9))
    assert 1 < beyond[0] < beyond[1]


def test_svmm_agrees_with_an_svm_on_every_row():
    one, labels = sample(1500)
    right, ranked = (one.predicted() == labels).numpy(), one.ranked().numpy()
    weight = 400 * 216 / 59784 * right.sum() / (~right).sum()
    full = SVC(kernel="linear", class_weight={False: weight, True: 1}).fit(ranked, right)
    ours = r.SvmMargin().fit(one, labels)(one)
    assert stats.spearmanr(ours, full.decision_function(ranked)).statistic > 0.97


@pytest.mark.parametrize("criterion", [r.AreaSearch(), r.RankWeights(steps=150)])
def test_aucm_finds_a_planted_weight(criterion):
    rng = np.random.default_rng(0)
    first, second = rng.uniform(1, 3, 6000), rng.uniform(0, 1, 6000)
    values = np.stack([first, second, np.full(6000, -1)], 1)
    wrong = first - 2.5 * second + rng.normal(0, 0.1, 6000) < -0.5
    weights = criterion.fit(as_members(values)[0], torch.tensor(wrong).long()).weights
    assert weights[1] / weights[0] == pytest.approx(-2.5, abs=0.4)


@pytest.mark.parametrize("criterion", [r.SvmMargin(), r.AreaSearch(), r.RankWeights()])
def test_learning_needs_errors(criterion):
    one, _ = sample(50)
    with pytest.raises(CannotFit, match="no errors"):
        criterion.fit(one, one.predicted())


def test_cross_fitting_never_rates_a_sample_that_it_learned():
    class Memoriser(r.Criterion):
        learned = True

        def fit(self, scores, labels):
            self.errors = scores.plain[scores.predicted() != labels, 0]
            return self

        def __call__(self, scores):
            return (~torch.isin(scores.plain[:, 0], self.errors)).double()

    one, labels = sample(400)
    method = r.MeanScores(Memoriser()).fit([one], labels)
    assert method([one]).confidence.min() == 0
    assert len(cross_fitted(method, [one], labels).confidence.unique()) == 1


def test_takahashis_rules():
    distances = scores([-1.0, -3.0, -9.0], [-1.0, -3.0, -9.0], [-1.0, -3.0, -9.0], kind="distances")
    with_outliers = r.Scores(
        distances.values, "distances", outlier=torch.tensor([[-5.0, -2, -0.5]])
    )
    assert r.RelativeDistance()(with_outliers).tolist() == pytest.approx([0.5, 1 / 3, NEVER])
    claims = scores([0.9, 0.2], [0.9, 0.7], [0.4, 0.1], kind="memberships")
    assert r.SoleClaim()(claims).tolist() == pytest.approx([0.3, -0.2, -0.1])


@pytest.mark.parametrize("members", [1, 2])
def test_every_method_rates_each_sample_alone_and_beats_chance(members):
    values, labels = simulated(1200, members, signal=2.5)
    committee, labels = as_members(np.stack([values, values], axis=1)), torch.tensor(labels)
    order = torch.randperm(1200, generator=torch.Generator().manual_seed(0))[:50]
    applicable = {n: m for n, m in catalogue.methods(members).items() if m.applies(committee)}
    assert len(applicable) > 20
    for name, method in applicable.items():
        verdict = method.fit(committee, labels)(committee)
        few = method([one.take(order) for one in committee])
        torch.testing.assert_close(few.confidence, verdict.confidence[order], msg=name)
        assert torch.equal(few.label, verdict.label[order]), name
        curve = r.Curve.judging(verdict, labels)
        assert curve.aurc <= curve.error + 1e-9 < 0.3, name
