"""What goes onto a page, and what must not."""

import base64
import io
import json
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image
from scipy import stats

from demur.tables.predictions import digest
from demur.workflow.batches import read_batch
from demur.workflow.review.drawing import from_batch

MIXED = [(f"in/{n:03}.png", f"9{n}9", "accept" if n % 4 else "reject") for n in range(80)]


def paths(items):
    return [item["cells"][0] for item in items]


def test_a_page_holds_every_rejected_image_in_order_with_its_guess(make_batch, demur, items_of):
    make_batch("read.csv", MIXED)
    Path("in/004.png").unlink()
    code, out, err = demur("review", "read.csv")
    items = items_of("review.html")
    assert (code, "20 rejected" in out, "1 of 20 images cannot be opened" in err) == (0, True, True)
    assert paths(items) == [path for path, _, _ in MIXED[::4]]
    assert (items[0]["guess"], items[1]["picture"]) == ("909", None)
    picture = Image.open(io.BytesIO(base64.b64decode(items[0]["picture"].partition(",")[2])))
    assert np.array_equal(picture, Image.open("in/000.png"))
    assert "--overwrite" in demur("review", "read.csv")[2]


def test_the_source_of_a_mixed_page_does_not_tell_the_accepted(make_batch, demur, items_of):
    """Swapping the decisions changes only the order, the batch's name and the masked bytes."""
    make_batch("one.csv", MIXED)
    swapped = [(path, "5", "reject" if was == "accept" else "accept") for path, _, was in MIXED]
    make_batch("two.csv", swapped)
    seen = []
    for name in "one", "two":
        demur("review", f"{name}.csv", "--accepted", "100%", "--out", f"{name}.html")
        items = items_of(f"{name}.html")
        assert len({item["cells"].pop(1) for item in items}) == 1
        seen.append(sorted(items, key=lambda item: item["cells"]))
    assert seen[0] == seen[1]
    assert seen[0][0].keys() == {"cells", "picture", "field"}
    settings = re.search(r'id="settings"[^>]*>(.*?)</script>', Path("one.html").read_text())[1]
    assert len(set(base64.b64decode(json.loads(settings)["drawn"]))) > 50


def test_the_sample_and_its_places_on_the_page_are_uniform(make_batch):
    batch = make_batch("read.csv", MIXED, images=False)
    pages = [from_batch(batch, 10, seed) for seed in range(300)]
    sampled = [(i, x.path) for page in pages for i, x in enumerate(page) if x.drawn == "accepted"]
    for values, size in zip(zip(*sampled, strict=True), (30, 60), strict=True):
        counts = np.unique(values, return_counts=True)[1]
        assert (len(counts), counts.sum()) == (size, 3000)
        assert stats.chisquare(counts).pvalue > 0.01
    assert set(pages[0]) < set(from_batch(batch, 0.5))
    assert len(from_batch(batch, 0.05)) == 23


def test_a_folder_gives_samples_that_do_not_overlap(make_batch, demur, items_of, label):
    make_batch("read.csv", MIXED)
    demur("review", "in", "--sample", 50)
    first = paths(items_of("review.html"))
    assert first != sorted(first)
    for drawn, code in ("rejected", 1), ("random", 0):
        label("review.html", "first.csv", lambda _, drawn=drawn: ("1", drawn))
        result = demur("review", "in", "--sample", 50, "--exclude", "first.csv", "--out", "2.html")
        assert result[0] == code
    assert "only 30" in result[2]
    assert sorted(first + paths(items_of("2.html"))) == [path[3:] for path, _, _ in MIXED]


def test_boxes_of_pages_are_sampled_and_large_dark_pictures_shrunk_and_lit(
    demur, items_of, tmp_path
):
    (tmp_path / "in").mkdir()
    page = Image.new("L", (1000, 1000), 100)
    page.save("in/forms.tif", save_all=True, append_images=[page])
    demur("review", "in", "--sample", 4, "--box", "top=0,0,1,0.5", "--box", "low=0,0.5,1,1")
    items = items_of("review.html")
    assert sorted(item["field"] for item in items) == ["low", "low", "top", "top"]
    assert '"forms.tif#page=2#box=top:0,0,1,0.5"' in paths(items)
    picture = Image.open(io.BytesIO(base64.b64decode(items[0]["picture"].partition(",")[2])))
    assert (picture.size, picture.getextrema()) == ((566, 283), pytest.approx((230, 230), abs=1))


def test_ink_that_only_its_colour_shows_is_seen_but_checksums_stay(demur, items_of, tmp_path):
    (tmp_path / "in").mkdir()
    image = Image.new("RGB", (8, 8), (40, 122, 40))
    image.putpixel((0, 0), (230, 25, 40))
    image.save("in/a.png")
    demur("review", "in", "--sample", 1)
    (item,) = items_of("review.html")
    picture = Image.open(io.BytesIO(base64.b64decode(item["picture"].partition(",")[2])))
    assert np.array_equal(picture, image)
    assert item["cells"][2] == digest(b"a.png" + image.convert("L").tobytes())


def test_images_are_found_from_elsewhere_and_after_a_move(make_batch, demur, monkeypatch, tmp_path):
    make_batch("read.csv", MIXED[:5])
    (tmp_path / "other").mkdir()
    monkeypatch.chdir("other")
    assert demur("review", "../read.csv")[::2] == (0, "")
    shutil.move("../in", "in")
    assert "--images" in demur("review", "../read.csv", "--overwrite")[2]
    assert demur("review", "../read.csv", "--overwrite", "--images", ".")[::2] == (0, "")


def test_a_sorted_table_is_the_same_batch_but_an_edited_one_is_not(make_batch, demur):
    batch = make_batch("read.csv", [("a.png", "007", "accept"), ("b.png", "1", "reject")])
    header, *lines = Path("read.csv").read_text().splitlines()
    Path("read.csv").write_text("\r\n".join([header, *lines[::-1]]).replace(",", ";"), "utf-16")
    assert read_batch(Path("read.csv")).certificate == batch.certificate
    Path("read.csv").write_text("\n".join([header, *lines]).replace(",007,", ",7,"))
    assert "has changed" in demur("review", "read.csv")[2]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["in"], "--sample 500"),
        (["in", "--sample", 1, "--accepted", 1], "for a table"),
        (["read.csv", "--sample", 1], "for a folder"),
        (["read.csv", "--out", "read.csv", "--overwrite"], "given twice"),
        (["read.csv", "--out", "in"], "is a folder"),
        (["in/000.png"], "in/000.png"),
        (["absent.csv"], "does not exist"),
    ],
)
def test_mistakes_get_a_message(arguments, message, make_batch, demur):
    make_batch("read.csv", MIXED[:2])
    code, _, err = demur("review", *arguments)
    assert (code, message in err) == (1, True)
