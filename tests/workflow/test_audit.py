import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import ROOT, rows

from demur.guarantee.bounds import error_bounds
from demur.workflow.audit import audit as audited
from demur.workflow.batches import record_of


def findings(*files):
    return [(one.wrong, one.checked) for one in audited(*files).findings]


def accepted(count, text="1", first=0):
    return [(f"{n}.png", text, "accept") for n in range(first, first + count)]


@pytest.fixture
def checked(demur, label):
    """Put all of a table's accepted on a page, and label the first `wrong` of them 2."""

    def check(table, file, wrong=0):
        assert demur("review", table, "--accepted", "100%", "--overwrite")[0] == 0
        label("review.html", file, lambda path: ("12"[int(path[:-4]) < wrong], "accepted"))

    return check


@pytest.mark.parametrize("rates", [[0.02], [0, 0.04]])
def test_bounds_hold_through_a_hundred_batches(rates):
    """The true mean moves when batches differ. A test of fixed size, repeated, fails often."""
    rates, checked = np.resize(rates, 100), 10 * np.arange(1, 101)
    wrong = np.random.default_rng(0).binomial(10, rates, (400, 100)).cumsum(1)
    truth = rates.cumsum() / np.arange(1, 101)
    missed = np.zeros((2, 400), dtype=bool)
    for counts, size, rate in zip(wrong.T, checked.tolist(), truth, strict=True):
        for count in np.unique(counts).tolist():
            low, high = error_bounds(count, size)
            missed |= np.outer([low > rate, high < rate], counts == count)
    assert missed.mean(1).max() <= 0.025
    assert (stats.binom.sf(wrong - 1, checked, truth) <= 0.025).any(1).mean() > 0.05


def test_three_times_the_budget_is_mostly_caught_within_400_labels():
    wrong = np.random.default_rng(0).binomial(400, 0.06, 200)
    assert np.mean([error_bounds(count, 400)[0] > 0.02 for count in wrong.tolist()]) > 0.8


@pytest.mark.parametrize(("wrong", "checked"), [(0, 300), (3, 100), (40, 5000), (50, 50)])
def test_bounds_are_wider_than_clopper_pearson_but_not_twice_as_wide(wrong, checked):
    low, high = error_bounds(wrong, checked)
    exact = stats.binomtest(wrong, checked).proportion_ci()
    assert low <= exact.low < exact.high <= high < low + 2 * (exact.high - exact.low)
    assert error_bounds(0, 0) == (0, 1)


def test_the_final_table_says_who_answered(make_batch, demur, tmp_path):
    answers = [*accepted(4, "1.5"), ("4.png", "8", "reject"), ("5.png", "8", "reject")]
    make_batch("read.csv", answers)
    Path("labels.csv").write_text(
        'path,label,drawn\n0.png,"1,5",accepted\n1.png,15,accepted\n2.png,?,accepted\n'
        "4.png,003,rejected\n"
    )
    code, out, _ = demur("audit", "labels.csv", "read.csv", "--out", "final.csv")
    assert [(x["label"], x["by"], x["note"]) for x in rows(tmp_path / "final.csv")] == [
        *[("1.5", "person", ""), ("15", "person", "disputed"), ("?", "person", "disputed")],
        *[("1.5", "reader", ""), ("003", "person", ""), ("", "pending", "")],
    ]
    assert (code, "3 were checked at random, and 2 found wrong" in out) == (0, True)
    assert "2.png: read as '1.5', labelled unreadable" in out
    assert findings(".") == [(2, 3)]  # which passes over the final table
    assert "given twice" in demur("audit", ".", "--out", "labels.csv", "--overwrite")[2]


def test_only_random_samples_are_evidence(make_batch):
    make_batch("read.csv", accepted(4), images=False)
    Path("labels.csv").write_text(
        "path,label,drawn\n0.png,2,rejected\n1.png,2,disputed\n2.png,1,random\n3.png,1,accepted\n"
    )
    assert findings("read.csv", "labels.csv") == [(0, 2)]


def test_nothing_counts_twice(make_batch, checked):
    make_batch("monday.csv", accepted(10))
    checked("monday.csv", "a.csv", wrong=1)
    shutil.copy("a.csv", "b.csv")
    shutil.copy("monday.csv", "copy.csv")
    make_batch("tuesday.csv", accepted(15))  # Monday's images are still in the folder.
    checked("tuesday.csv", "c.csv", wrong=1)
    assert findings(".", "a.csv") == [(1, 15)]


def test_reused_names_are_new_images_and_evidence_adds_up(make_batch, checked, demur):
    codes = []
    for day in range(3):
        make_batch(f"read-{day}.csv", accepted(20), seed=day)
        checked(f"read-{day}.csv", f"labels-{day}.csv", wrong=3)
        codes.append(demur("audit", ".")[0])
    assert (codes, findings(".")) == ([0, 3, 3], [(9, 60)])
    assert demur("audit", ".", "--max-error", "20%")[0] == 0
    assert "none of these predictions" in demur("audit", "read-0.csv", "labels-1.csv")[2]
    Path("by-hand.csv").write_text("path,label\n0.png,1\n")
    assert "may be two images" in demur("audit", ".")[2]


def test_certificates_and_empty_answers_are_audited_apart(make_batch, demur):
    make_batch("old.csv", accepted(10) + accepted(900, None, 10), images=False)
    make_batch("new.csv", accepted(400, first=1000), threshold=0.9, images=False)
    labels = [f"{n}.png,2" for n in range(10)] + [f"{n}.png," for n in range(10, 910)]
    labels += [f"{n}.png,1" for n in range(1000, 1400)]
    Path("labels.csv").write_text("\n".join(["path,label", *labels]))
    assert findings("old.csv", "new.csv", "labels.csv") == [(10, 10), (0, 900), (0, 400)]
    code, out, _ = demur("audit", ".")
    assert (code, out.count("BROKEN"), out.count("Kept")) == (3, 1, 2)


def test_a_second_look_settles_a_slip(make_batch, checked, demur, label, items_of, tmp_path):
    make_batch("read.csv", accepted(20))
    checked("read.csv", "labels.csv", wrong=6)
    assert demur("audit", ".", "--review", "again.html")[0] == 3
    assert [item.get("guess") for item in items_of("again.html")] == [None] * 6
    label("again.html", "again.csv", lambda path: ("2" if path == "0.png" else "1", "disputed"))
    code, out, _ = demur("audit", ".", "--out", "final.csv")
    assert (code, "Disagreements" in out, findings(".")) == (0, False, [(1, 20)])
    assert [row["note"] for row in rows(tmp_path / "final.csv")[:2]] == ["corrected", ""]
    assert findings("read.csv", "again.csv") == [(0, 0)]


def test_a_table_with_no_record_needs_a_budget(make_batch, checked, demur):
    make_batch("read.csv", accepted(10))
    record_of(Path("read.csv")).unlink()
    checked("read.csv", "labels.csv", wrong=10)
    code, out, _ = demur("audit", ".")
    assert (code, "--max-error" in out) == (0, True)
    assert demur("audit", ".", "--max-error", 0.02)[0] == 3
    assert demur("audit", ".", "--max-error", 2)[0] == 1


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [('"version": 2', '"version": 3', "Upgrade"), ("0.02", '"x"', "damaged"), ("{", "", "damaged")],
)
def test_a_damaged_record_says_so(old, new, message, make_batch, demur):
    make_batch("read.csv", accepted(1))
    record = record_of(Path("read.csv"))
    record.write_text(record.read_text().replace(old, new))
    assert message in demur("audit", "read.csv")[2]


def test_a_stored_batch_and_its_labels_still_open(demur):
    """The fixture is never regenerated."""
    code, out, _ = demur("audit", ROOT / "tests" / "workflow" / "batch-v1")
    assert (code, "2 were checked at random, and 1 found wrong" in out) == (0, True)
    assert "budget of 2%" in out


def test_an_image_that_was_replaced_gets_no_second_look(make_batch, checked, demur, items_of):
    for day in range(2):
        batch = make_batch(f"read-{day}.csv", accepted(3), seed=day)
        checked(f"read-{day}.csv", f"labels-{day}.csv", wrong=1)
    assert "1 disputed images have gone" in demur("audit", ".", "--review", "again.html")[2]
    assert [item["cells"][:2] for item in items_of("again.html")] == [["0.png", batch.id]]
    os.utime("read-0.csv", (0, 0))
    assert "3 images are newer" in demur("review", "read-0.csv", "--accepted=3", "--overwrite")[2]
