import io
import zipfile
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFont

from demur.tables.samples import Sample, fresh, kept_sketches
from demur.tables.sketches import sketch

INBOX = Path(__file__).parents[1] / "workflow/evidence/stale/inbox"
WHITE = np.full((48, 120), 255, np.uint8)


@pytest.fixture(scope="module")
def fields():
    return [np.asarray(Image.open(path).convert("L")) for path in sorted(INBOX.glob("*.png"))[:10]]


def saved(picture, quality, scale=1.0):
    image, buffer = Image.fromarray(picture), io.BytesIO()
    image.resize([round(scale * side) for side in image.size]).save(buffer, "jpeg", quality=quality)
    return np.asarray(Image.open(buffer))


def printed(text, rng=None):
    """With `rng`, as a scanner sees it."""
    image = Image.new("L", (120, 48), 235)
    ImageDraw.Draw(image).text((35, 3), text, 30, ImageFont.load_default(36))
    grain = rng.normal(0, 3, (48, 120)) if rng else 0
    return (np.asarray(image) + grain).clip(0, 255).astype(np.uint8)


def samples(pictures, label="5", name="{}.png"):
    return [
        Sample(name.format(n), label, sketch(one), hash(one.tobytes()))
        for n, one in enumerate(pictures)
    ]


def test_ten_fields_at_sixteen_qualities_are_ten_samples(fields):
    copies = [saved(one, quality) for quality in range(95, 15, -5) for one in fields]
    assert np.flatnonzero(fresh(samples(copies))).tolist() == list(range(10))


def test_training_images_are_known_when_saved_again_or_resized(fields):
    learned = samples(fields[:5])
    again = samples([saved(one, 60, scale) for scale in (1, 1.5) for one in fields])
    kept = fresh(again, [one.digest for one in learned], kept_sketches(learned))
    assert np.flatnonzero(kept).tolist() == [5, 6, 7, 8, 9]


def test_the_digests_of_an_earlier_release_still_exclude_exact_images(fields):
    learned = samples([*fields[:2], WHITE])
    given = samples(fields[:4], "another label") + samples([WHITE] * 2, "", "blank{}.png")
    kept = fresh(given, np.array([one.digest for one in learned]))
    assert kept.tolist() == [False, False, True, True, True, True]


@pytest.mark.parametrize("text", ["", "10"])
def test_scans_of_the_same_print_or_of_blank_paper_are_no_copies(text):
    rng = np.random.default_rng(0)
    scans = [printed(text, rng) for _ in range(40)]
    learned = kept_sketches(samples(scans[:1], text))
    kept = fresh(samples([*scans, scans[5]], text), seen_sketches=learned)
    assert np.flatnonzero(~kept).tolist() == [0, 40]


def test_identical_print_counts_on_each_page_but_a_copied_page_does_not(fields):
    def page(name, n, quality=None):
        cuts = {"year": ("26", printed("26")), "n": (str(n), fields[n]), "note": ("", WHITE)}
        return [
            Sample(f"{name}#field={key}", label, sketch(saved(one, quality) if quality else one))
            for key, (label, one) in cuts.items()
        ]

    pages = [*page("a.pdf", 0), *page("b.pdf", 1), *page("c.jpg", 0, 70), *page("d.pdf", 2)]
    assert fresh(pages).reshape(4, 3).sum(1).tolist() == [3, 3, 0, 3]
    learned = kept_sketches(page("d.pdf", 2))
    assert fresh(pages, (), learned).reshape(4, 3).sum(1).tolist() == [3, 3, 0, 2]
    assert fresh(pages, (), learned, per_form=True).reshape(4, 3).sum(1).tolist() == [3, 3, 0, 0]


def test_clean_ones_are_not_taken_for_each_other_but_their_copies_are(mnist):
    digits = mnist.splits["train"]
    ones = list(digits.frames[digits.labels == 1][:200])
    assert fresh(samples(ones, "1")).sum() >= 190
    assert not fresh(samples([*ones, *(saved(one, 50) for one in ones[:40])], "1"))[200:].any()


def test_without_pictures_a_name_tells():
    names = "a.png", "./A.png", "Copy of a.png", "a - Copy (2).png", "a copy.png", "a (1).png"
    others = "scan (1).png", "scan (2).png", "photocopy.png", "b/a.png"
    kept = fresh([Sample(name, "1") for name in (*names, *others)] + [Sample("a.png", "2")])
    assert kept.tolist() == [True] + [False] * 5 + [True] * 5


def test_sketches_are_made_as_when_they_were_first_stored(fields):
    """The fixture is never regenerated."""
    stored = np.load(Path(__file__).with_name("sketches-v1.npy"))
    assert fresh(samples(fields[:3]), (), stored).tolist() == [False, False, True]


def test_real_cells_are_told_from_each_other_and_from_their_copies(shared):
    with zipfile.ZipFile(shared / "cells.zip") as archive:
        names = sorted(x for x in archive.namelist() if x.startswith("train/") and ".jpg" in x)
        cells = [np.asarray(Image.open(archive.open(x)).convert("L")) for x in names[:150]]
    kept = fresh(samples([*cells, *(saved(one, 75) for one in cells)]))
    assert kept[:150].sum() >= 148
    assert kept[150:].sum() <= 8
