import numpy as np
import pandas as pd
import pytest
import torch
from scipy import special
from support import simulated

from demur import DemurError, Rejector
from demur.rejection import FisherRatio, MeanOfViews, SquintVote, SvmMargin
from demur.rejection.scores import as_members

(LOGITS,), LABELS = simulated(1500, classes=3, signal=3.5)
PROBABILITIES = special.softmax(LOGITS, axis=1)
NAMES = np.array(["dog", "cat", "émeu"])
EXPECTED = Rejector().calibrate(LOGITS, LABELS, 0.02).decide(LOGITS)


def test_a_rejector_takes_tensors_and_survives_saving(tmp_path):
    (values,), labels = simulated(5000, signal=3.5)
    rejector = Rejector(SvmMargin()).fit(torch.tensor(values[:1000]).float(), labels[:1000])
    rejector.calibrate(values[1000:4000], torch.tensor(labels[1000:4000]), max_error=0.02)
    rejector.save(tmp_path / "saved")
    decision = Rejector.load(tmp_path / "saved").decide(values[4000:])
    np.testing.assert_array_equal(decision, rejector.decide(values[4000:]))
    assert decision.accept.mean() > 0.7
    with pytest.raises(DemurError, match="already exists"):
        rejector.save(tmp_path / "saved")
    with pytest.raises(DemurError, match="10 classes"):
        rejector.decide(values[:5, :3])


@pytest.mark.parametrize("method", [MeanOfViews(), SquintVote("confidence")], ids=repr)
def test_a_threshold_on_squints_holds_only_for_as_many(method, tmp_path):
    views, labels = simulated(3000, members=5, signal=4)
    Rejector(method).calibrate(views[None], labels, max_error=0.05).save(tmp_path / "saved")
    rejector = Rejector.load(tmp_path / "saved")
    assert rejector.decide(views[None]).accept.mean() > 0.8
    for fewer in views[0], views[None, :3]:
        with pytest.raises(DemurError, match="holds for 5 views"):
            rejector.decide(fewer)
    rejector.views = 0  # as in files that do not record it
    assert rejector.decide(views[None]).accept.mean() > 0.8
    with pytest.raises(DemurError, match="several views"):
        rejector.decide(views[0])


def test_deciding_with_no_threshold_brings_a_warning():
    (values,), labels = simulated(100)
    with pytest.warns(UserWarning, match="until calibrate"):
        assert not Rejector().fit(values, labels).decide(values).accept.any()


def test_a_rejector_refuses_what_it_cannot_promise():
    (values,), labels = simulated(100)
    with pytest.raises(DemurError, match="299"):
        Rejector().calibrate(values, labels)
    with pytest.raises(DemurError, match="fit first"):
        Rejector(SvmMargin()).calibrate(values, labels)


@pytest.mark.parametrize("prefix", ["", "p_"])
def test_data_frames_are_matched_by_name_even_after_saving(prefix):
    frame = pd.DataFrame(LOGITS, columns=[prefix + name for name in NAMES])
    Rejector().calibrate(frame, pd.Series(NAMES[LABELS]), 0.02).save("saved")
    rejector = Rejector.load("saved")
    decision = rejector.decide(frame.iloc[:, ::-1].assign(note="text"))
    assert decision.label.tolist() == NAMES[EXPECTED.label].tolist()
    assert decision.accept.tolist() == EXPECTED.accept.tolist()
    with pytest.raises(DemurError, match="one column for the class 'dog'"):
        rejector.decide(frame.iloc[:, 1:].assign(cow=0.0))


def test_numbers_name_columns_too():
    frame = pd.DataFrame(LOGITS, columns=[3, 1, 2])
    rejector = Rejector().calibrate(frame, np.array([3, 1, 2])[LABELS], 0.02)
    assert rejector.decide(frame[[1, 2, 3]]).label.tolist() == [
        [3, 1, 2][i] for i in EXPECTED.label
    ]
    # Where the labels match no name, they count the columns.
    unnamed = pd.DataFrame(LOGITS, columns=["a", "b", "c"])
    rejector = Rejector().calibrate(unnamed, LABELS, 0.02)
    assert rejector.decide(unnamed[["c", "a", "b"]]).label.tolist() == EXPECTED.label.tolist()


def test_text_labels_of_an_array_follow_classes_or_sorted_order():
    named = Rejector().calibrate(LOGITS, NAMES[LABELS], 0.02, classes=NAMES)
    in_order = Rejector().calibrate(LOGITS[:, [1, 0, 2]], NAMES[LABELS].tolist(), 0.02)
    assert named.decide(LOGITS).label.tolist() == NAMES[EXPECTED.label].tolist()
    assert in_order.decide(LOGITS[:, [1, 0, 2]]).label.tolist() == NAMES[EXPECTED.label].tolist()
    with pytest.raises(DemurError, match="in another order"):
        Rejector().calibrate(LOGITS, NAMES[LABELS], 0.02)
    with pytest.raises(DemurError, match="classes="):
        Rejector().fit(LOGITS, NAMES[LABELS % 2])
    with pytest.raises(DemurError, match=r"Sample 1 .* the label 'cow'"):
        named.calibrate(LOGITS[:2], ["cat", "cow"])


def test_labels_in_another_row_order_are_refused():
    with pytest.raises(DemurError, match="different orders"):
        Rejector().fit(pd.DataFrame(LOGITS), pd.Series(LABELS)[::-1])


@pytest.mark.parametrize(
    ("first", "kind", "other"),
    [
        (PROBABILITIES, None, LOGITS),
        (PROBABILITIES, None, np.log(PROBABILITIES)),
        (PROBABILITIES, None, 100 * PROBABILITIES),
        (LOGITS, None, PROBABILITIES),
        (special.expit(LOGITS), "memberships", LOGITS),
        (np.tanh(LOGITS), "tanh", LOGITS),
        (LOGITS - 20, "distances", 20 - LOGITS),
        (100 * PROBABILITIES, "probabilities", PROBABILITIES),
    ],
    ids=range(8),
)
def test_scores_of_another_kind_are_refused(first, kind, other):
    rejector = Rejector().fit(first[:300], LABELS[:300], kind)
    rejector.calibrate(first[300:], LABELS[300:], 0.05).save("saved")
    rejector = Rejector.load("saved")
    assert rejector.decide(first.round(2)).accept.mean() > 0.8
    assert all(len(rejector.decide(row[None]).accept) == 1 for row in first[:50])
    with pytest.raises(DemurError, match="only for the same kind"):
        rejector.decide(other)
    with pytest.raises(DemurError, match="only for the same kind"):
        rejector.calibrate(other, LABELS)


@pytest.mark.parametrize(
    ("scores", "labels", "question"),
    [
        (-LOGITS, LABELS, "distances"),
        (LOGITS, (LABELS + 1) % 3, r"shifted\? Most are \+1"),
        (LOGITS + np.array([0, 0, 50]), LABELS, "Nearly every answer is '2'"),
        (LOGITS, LABELS[::-1], "in the order of the samples"),
        (LOGITS, 0 * LABELS, "Every sample has the label '0'"),
    ],
    ids=range(5),
)
def test_a_senseless_error_gets_a_question_about_its_cause(scores, labels, question):
    with pytest.raises(DemurError, match=question):
        Rejector().calibrate(scores, labels)


def test_minus_infinity_is_the_logarithm_of_zero():
    (scores,) = as_members([[0, -np.inf, -np.inf], [-np.inf, -200, 0]])
    np.testing.assert_allclose(scores.unit(), [[1, 0, 0], [0, 0, 1]], atol=1e-20)
    assert scores.plain[1, 0] < -200
    with pytest.raises(DemurError, match="sample 1"):
        as_members([[0, 1], [-np.inf, -np.inf]])


def test_a_method_may_be_given_by_name():
    assert Rejector("ldam").method == Rejector(FisherRatio()).method
    with pytest.raises(DemurError, match="Choose from frm, ftrm"):
        Rejector("ftmr")
