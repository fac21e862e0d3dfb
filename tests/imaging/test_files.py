"""Every format, turn and resolution must give the same upright page."""

import io
import os
import random
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw
from support import call

from demur.errors import DemurError
from demur.imaging import files
from demur.imaging.files import find_images, read_pages, to_grey
from demur.imaging.regions import Box, names, read_named
from demur.recognizer.reading import read

HEIC = Path(__file__).parent / "samples" / "turned.heic"  # PAGE, stored on its side
PAGE = Image.new("L", (96, 64), 255)
ImageDraw.Draw(PAGE).rectangle((8, 8, 39, 23), 0)
ImageDraw.Draw(PAGE).rectangle((64, 40, 79, 55), 128)
FLIP = Image.Transpose
STORED = {
    2: FLIP.FLIP_LEFT_RIGHT,
    3: FLIP.ROTATE_180,
    4: FLIP.FLIP_TOP_BOTTOM,
    5: FLIP.TRANSPOSE,
    6: FLIP.ROTATE_90,
    7: FLIP.TRANSVERSE,
    8: FLIP.ROTATE_270,
}


def is_the_page(grey):
    return grey.shape == (64, 96) and np.abs(grey - np.asarray(PAGE, float)).mean() < 3


def turned(orientation):
    exif = Image.Exif()
    exif[0x0112] = orientation
    return exif


def same(grey):
    return grey


@pytest.mark.parametrize("orientation", STORED)
@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg", "a.webp", "a.avif"])
def test_a_turned_image_comes_upright(name, orientation):
    PAGE.transpose(STORED[orientation]).save(name, exif=turned(orientation))
    assert is_the_page(read_named(name))
    with Image.open(name) as image:
        assert is_the_page(to_grey(image))


@pytest.mark.parametrize("name", ["a.tif", "a.png", "a.jpg", "a.bmp"])
def test_unequal_resolutions_are_honoured(name):
    for size, dpi in ((96, 32), (200, 100)), ((48, 64), (100, 200)), ((96, 64), (300, 1)):
        PAGE.resize(size).save(name, dpi=dpi)
        assert is_the_page(next(read_pages(Path(name)))[1])


def test_a_turned_fax():
    PAGE.resize((96, 32)).transpose(STORED[6]).save("a.tif", dpi=(100, 200), tiffinfo={0x0112: 6})
    assert is_the_page(read_named("a.tif"))


def test_heic_avif_and_pdf_are_known_by_their_content(tmp_path):
    Path("1").write_bytes(HEIC.read_bytes())
    PAGE.save("2", "avif")
    PAGE.save("3", "pdf", resolution=200)
    Path("film").write_bytes(b"\0\0\0\x18ftypmp42")
    assert [is_the_page(item.frame) for item in read(tmp_path, same)] == [True] * 3


def test_without_its_decoder_heic_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(DemurError, match="pip install pillow-heif"):
        read_named(HEIC)


def test_common_files_load_no_heavy_library():
    PAGE.save("a.png")
    script = "import sys; sys.modules.update(dict.fromkeys(sys.argv[1:]))\n"
    script += "import demur.tables.labels; from demur.recognizer.reading import read\n"
    script += "print(next(read('a.png', len)).frame)"
    heavy = "torch", "scipy", "pillow_heif", "pypdfium2"
    assert call(sys.executable, "-c", script, *heavy).strip() == "64"


@pytest.mark.parametrize("name", ["a.pdf", "a.tif"])
def test_each_box_on_each_page_can_be_cut_again_by_its_name(name):
    pages = [PAGE, PAGE.transpose(FLIP.ROTATE_180)]
    pages[0].save(name, save_all=True, append_images=pages[1:], resolution=200)
    boxes = Box.parse("dark=0.1,0.15,0.4,0.35"), Box.parse("all = 0,0,1,1")
    items = list(read(name, same, boxes=boxes))
    assert [item.name for item in items] == names(name, boxes)
    assert names(name, boxes) == [
        f"{name}#page={page}#box={box}"
        for page in (1, 2)
        for box in ("dark:0.1,0.15,0.4,0.35", "all:0,0,1,1")
    ]
    assert items[0].frame.shape == (12, 28)
    assert items[0].frame.mean() < 5 < 150 < items[2].frame.mean()
    again = read([item.name for item in items], same, boxes=["other=0,0,0.5,0.5"])
    for item, other in zip(items, again, strict=True):
        assert np.array_equal(item.frame, read_named(item.name))
        assert (item.name, item.frame.tolist()) == (other.name, other.frame.tolist())
    for ending, message in ("", "has 2 pages"), ("#page=3", "1 to 2"), ("#page=0", "1 to 2"):
        with pytest.raises(DemurError, match=message):
            read_named(name + ending)


def test_a_file_with_such_a_name_wins():
    PAGE.save("a.png#page=2", "png")
    assert is_the_page(read_named("a.png#page=2"))


def test_one_bad_box_spoils_only_its_row():
    def narrow(grey):
        if grey.shape[1] > 50:
            raise DemurError("too wide")
        return grey.shape

    boxes = "a=0,0,0.001,1", "b=0,0,1,1", "c=0,0,0.5,0.5"
    assert [tuple(item) for item in read(PAGE, narrow, boxes=boxes)] == [
        ("0#box=a:0,0,0.001,1", None, "the box covers no pixel of this 96 x 64 page"),
        ("0#box=b:0,0,1,1", None, "too wide"),
        ("0#box=c:0,0,0.5,0.5", (32, 48), ""),
    ]


@pytest.mark.parametrize(
    ("boxes", "message"),
    [
        (["0,0,1,1"], "NAME="),
        (["a=0,0,1"], "NAME="),
        (["a=10,10,200,50"], "Divide pixels"),
        (["a=0.5,0,0.2,1"], "LEFT < RIGHT"),
        (["a=nan,0,1,1"], "fractions"),
        (["a#b=0,0,1,1"], "name is"),
        (["a=0,0,1,1"] * 2, "Two boxes"),
    ],
)
def test_bad_boxes(boxes, message):
    with pytest.raises(DemurError, match=message):
        next(read(PAGE, same, boxes=boxes))


def test_what_is_past_a_limit_gets_its_reason(monkeypatch):
    Image.new("1", (4_000_000, 1)).save("long.png")
    monkeypatch.setattr(files, "MAX_PAGES", 2)
    for name in "many.tif", "many.pdf":
        PAGE.save(name, save_all=True, append_images=[PAGE] * 2)
    Path(*"d" * 150).mkdir(parents=True)
    os.mkfifo("pipe.png")
    assert [
        item.problem for item in read(["long.png", "many.tif", "many.pdf", "d", "pipe.png"], same)
    ] == [
        "4000000 x 1 is longer than the limit of 30,000 pixels a side",
        *["more pages than the limit of 2"] * 2,
        "a folder, and the limit is 100 folders deep",
        "not a regular file",
    ]
    assert len(next(find_images(Path("d"))).parts) == 102


FORM = b"""%PDF-1.4
1 0 obj <</Type/Catalog /Pages 2 0 R /AcroForm <</Fields [4 0 R] /NeedAppearances true>>>> endobj
2 0 obj <</Type/Pages /Kids [3 0 R] /Count 1>> endobj
3 0 obj <</Type/Page /Parent 2 0 R /MediaBox [0 0 72 36] /Annots [4 0 R]>> endobj
4 0 obj <</Type/Annot /Subtype/Widget /FT/Tx /T (a) /V (42) /F 4 /Rect [36 0 72 36]
/DA (/Helv 20 Tf 0 g)>> endobj
5 0 obj <</Filter/Standard /V 1 /R 2 /P -4 /O (%s) /U (%s)>> endobj
trailer <</Root 1 0 R>>""".replace(b"%s", b"x" * 32)


def test_a_pdf_shows_what_was_typed_into_it_unless_it_is_locked():
    Path("a.pdf").write_bytes(FORM)
    left, right = np.hsplit(read_named("a.pdf"), 2)
    assert (left.min(), right.min(), np.median(right)) == (255, 0, 255)
    Path("b.pdf").write_bytes(FORM.replace(b"/Root", b"/Encrypt 5 0 R /ID [(a) (a)] /Root"))
    with pytest.raises(DemurError, match="password"):
        read_named("b.pdf")


def test_a_huge_pdf_page_is_drawn_smaller():
    PAGE.resize((96, 8)).save("a.pdf", resolution=1)
    assert max(read_named("a.pdf").shape) == 5000


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["png", "jpeg", "tiff", "webp", "avif", "pdf", "heic"])
def test_a_damaged_file_gives_pixels_or_a_reason(kind):
    PAGE.save(buffer := io.BytesIO(), "png" if kind == "heic" else kind)
    whole, rng = HEIC.read_bytes() if kind == "heic" else buffer.getvalue(), random.Random(0)
    problems = 0
    for _ in range(40):
        content = bytearray(whole[: rng.choice([None, rng.randrange(len(whole))])])
        for _ in range(3 if content else 0):
            content[rng.randrange(min(len(content), 400))] = rng.randrange(256)
        Path("file").write_bytes(content)
        for item in read("file", same):
            assert item.problem or item.frame.ndim == 2
            problems += bool(item.problem)
    assert problems
