"""What must not count as evidence in an audit, and what must not reach its final table."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from support import rows

from demur import DemurError
from demur.guarantee.bounds import Stratum, error_bounds, weighted_bounds
from demur.workflow.audit import audit as audited
from demur.workflow.batches import record_of

CASES = Path(__file__).with_name("evidence")


def write_labels(name, lines, header="path,label"):
    Path(name).write_text("\n".join([header, *lines]) + "\n")


def sampled_batch(make_batch, name, size, checked, wrong=0):
    answers = [(f"{name}{n}.png", "1", "accept") for n in range(size)]
    batch = make_batch(f"{name}.csv", answers, images=False)
    if checked:
        lines = [f"{name}{n}.png,{1 + (n < wrong)},accepted,{batch.id}" for n in range(checked)]
        write_labels(f"{name}-labels.csv", lines, "path,label,drawn,batch")


def test_a_large_bad_batch_is_not_outweighed_by_small_clean_ones(make_batch):
    for name in "abcde":
        sampled_batch(make_batch, name, 300, 200)
    sampled_batch(make_batch, "large", 20_000, 200, wrong=8)
    audit = audited(".")
    low, high = audit.findings[0].bounds
    assert low < 0.04 * 20_000 / 21_500 < high
    assert "Kept" not in str(audit)


def test_nothing_is_said_of_a_batch_that_was_not_sampled(make_batch):
    sampled_batch(make_batch, "a", 500, 500)
    assert "Kept" in str(audited("."))
    sampled_batch(make_batch, "b", 700, 0)
    report = str(audited("."))
    assert "nothing is known of their 700: b.csv" in report
    assert "Kept" not in report


def test_equal_shares_give_the_plain_bounds_and_a_thin_sample_hides_no_broken_promise():
    strata = [Stratum(3, 100, 5), Stratum(27, 900, 5)]
    assert weighted_bounds(strata) == pytest.approx(error_bounds(30, 1000))
    low, high = weighted_bounds([Stratum(20, 200, 5)] * 10 + [Stratum(0, 1, 1000)])
    assert 0.06 < low < 0.1 * 10 / 11
    assert high > 1 / 11  # The last batch may be wrong throughout.


def test_bounds_hold_over_unequal_batches_at_every_look():
    sizes, rates = np.array([300, 2000, 300, 20_000]), np.array([0, 0.1, 0, 0.04])
    truth = (sizes * rates).cumsum() / sizes.cumsum()
    missed = pooled = 0
    for wrong in np.random.default_rng(0).binomial(100, rates, (60, 4)):
        strata = [Stratum(count, 100, size / 100) for count, size in zip(wrong, sizes, strict=True)]
        looks = [(*weighted_bounds(strata[: n + 1]), truth[n]) for n in range(4)]
        missed += any(not low <= rate <= high for low, high, rate in looks)
        pooled += error_bounds(wrong[:3].sum(), 300)[1] < truth[2]
    assert missed <= 3 < pooled


def test_copies_count_once_but_blank_fields_count_each(make_batch):
    scans = sorted((CASES / "stale/inbox").glob("*.png"))[:3]
    answers = []
    for n, scan in enumerate(scans):
        shutil.copy(scan, f"{n}.png")
        shutil.copy(scan, f"Copy of {n}.png")
        Image.open(scan).convert("L").save(f"again-{n}.jpg", quality=40)
        Image.new("L", (90, 30), 255).save(f"blank-{n}.png")
        answers += [(name, "5", "accept") for name in (f"{n}.png", f"Copy of {n}.png")]
        answers += [(f"again-{n}.jpg", "5", "accept"), (f"blank-{n}.png", None, "accept")]
    make_batch("read.csv", answers, images=False)
    write_labels("labels.csv", [f"{name},{label or ''}" for name, label, _ in answers])
    audit = audited("read.csv", "labels.csv")
    assert [finding.checked for finding in audit.findings] == [3, 3]
    assert "6 more were copies" in str(audit)
    for image in Path().glob("*.png"):
        image.unlink()
    assert [finding.checked for finding in audited(".").findings] == [6, 3]  # by their names


def test_labels_of_older_scans_with_the_same_names_are_refused(demur, label):
    shutil.copytree(CASES / "stale", "stale")
    code, _, err = demur("audit", "stale/tue.csv", "stale/inbox/labels.csv", "--out", "final.csv")
    assert (code, Path("final.csv").exists()) == (1, False)
    assert "12 labels are of other images with the same names" in err
    assert demur("review", "stale/inbox", "--sample", 3, "--workers", 1)[0] == 0
    label("review.html", "stale/inbox/labels.csv", lambda path: ("1", "random"))
    assert audited("stale/tue.csv", "stale/inbox/labels.csv").findings[0].checked


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("1.png,1.2E+11", "line 3: .* rounded a long number"),
        ("1.png,12-May", "line 3: .* into the date '12-May'"),
        ("1.png,5/12/2026", "line 3: .* into the date"),
        ("Total,19", "line 3: the row 'Total' seems to sum up"),
    ],
)
def test_a_spreadsheets_damage_never_reaches_the_final_table(line, message, make_batch):
    make_batch("read.csv", [("0.png", "7", "accept"), ("1.png", "12.5", "reject")], images=False)
    write_labels("labels.csv", ["0.png,7", line])
    with pytest.raises(DemurError, match=message):
        audited("read.csv", "labels.csv")


def test_a_table_of_predictions_with_no_record_is_checked_too(make_batch):
    make_batch("read.csv", [("0.png", "1.2E+11", "accept")], images=False)
    record_of(Path("read.csv")).unlink()
    with pytest.raises(DemurError, match="rounded a long number"):
        audited("read.csv")


def test_lost_zeros_and_slips_wait_for_a_second_look(make_batch, caplog):
    answers = [(f"{n}.png", text, "reject") for n, text in enumerate(["007", "012", "345", "1.2"])]
    make_batch("read.csv", answers, images=False)
    write_labels("labels.csv", ["0.png,7", "1.png,12", "2.png,345", "3.png,1..2"])
    audited("read.csv", "labels.csv").save("final.csv")
    assert "stripped leading zeros" in caplog.text
    assert [(row["label"], row["note"]) for row in rows(Path("final.csv"))] == [
        *[("7", "disputed"), ("12", "disputed"), ("345", ""), ("", "disputed")]
    ]


def test_the_label_that_was_saved_last_wins(make_batch):
    make_batch("read.csv", [("0.png", "7", "reject")], images=False)
    write_labels("labels (1).csv", ["0.png,2,2026-06-03T10:05:00.000Z"], "path,label,saved")
    write_labels("labels.csv", ["0.png,1,2026-06-03T10:00:00.000Z"], "path,label,saved")
    assert audited(".").rows()[0]["label"] == "2"


@pytest.fixture
def forms(make_batch):
    """Twenty forms of three fields. The last has a rejected one."""
    answers = [(f"{n}.png#field={key}", str(n), "accept") for n in range(20) for key in "abc"]
    make_batch("read.csv", [*answers[:-1], (answers[-1][0], "9", "reject")], images=False)
    keyed = [f"{n}.png,{n},{n},{n}" for n in range(2, 10)]
    lines = ["0.png,5,5,5", "1.png,1,1,5", *keyed, "19.png,5,5,5"]
    write_labels("labels.csv", lines, "file,a,b,c")


def test_forms_are_audited_whole_from_a_row_of_labels_each(forms, demur):
    (finding,) = audited(".", per_form=True).findings
    assert (finding.accepted, finding.checked, finding.wrong) == (19, 10, 2)
    assert finding.max_error is None  # The certificate's is for fields.
    assert finding.bounds == pytest.approx(error_bounds(2, 10))
    assert "Forms that passed: 19" in demur("audit", ".", "--per-form")[1]


def test_fields_that_were_labelled_page_by_page_count_as_their_pages(forms):
    (finding,) = audited(".").findings
    assert (finding.checked, finding.wrong) == (32, 6)
    assert finding.bounds == pytest.approx(error_bounds(6 / 3, 32 / 3))
