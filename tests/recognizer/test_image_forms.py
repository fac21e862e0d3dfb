"""Images as people save them must give the answer of the plain scan."""

import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageOps

from demur import Recognizer
from demur.imaging import Normalisation
from demur.imaging.strokes import draw_stroke

# Each digit as Bezier strokes in a box 100 high.
STROKES = {
    "0": [[(30, 0), (-15, 5), (-10, 100), (30, 100)], [(30, 100), (72, 95), (72, 0), (30, 0)]],
    "1": [[(36, 0), (33, 50), (26, 100)]],
    "2": [[(5, 20), (35, -25), (100, 20), (0, 100)], [(0, 100), (30, 92), (72, 98)]],
    "3": [[(5, 8), (70, -20), (70, 45), (20, 46)], [(20, 46), (90, 45), (65, 120), (0, 92)]],
    "4": [[(14, 0), (8, 30), (0, 56)], [(0, 56), (35, 56), (66, 52)], [(54, 0), (48, 100)]],
    "5": [[(66, 0), (14, 3)], [(14, 3), (7, 44)], [(7, 44), (85, 25), (70, 125), (0, 92)]],
    "7": [[(0, 4), (35, 2), (66, 0)], [(66, 0), (42, 50), (24, 100)]],
}


def ink(digit, size=70, pen=4.0, sheet=(120, 120), corner=(35, 25)):
    canvas = np.zeros((int(1.2 * size) + 20,) * 2, dtype=np.float32)
    for stroke in STROKES[digit]:
        points = np.array(stroke, float) * size / 100 + 10
        canvas = draw_stroke(canvas, points, pen)
    page = Image.new("L", sheet)
    page.paste(Image.fromarray((255 * canvas).astype(np.uint8)), (corner[0] - 10, corner[1] - 10))
    return page


def written(digit, pen=(20, 20, 20), paper=(255, 255, 255), **layout):
    mask = ink(digit, **layout)
    paper = paper if isinstance(paper, Image.Image) else Image.new("RGB", mask.size, paper)
    return Image.composite(Image.new("RGB", mask.size, pen), paper, mask)


def noisy(image, deviation):
    values = np.asarray(image.convert("L"), dtype=np.float32)
    noise = deviation * np.random.default_rng(0).standard_normal(values.shape, dtype=np.float32)
    return Image.fromarray((values + noise).clip(0, 255).astype(np.uint8))


def lit(image, light):
    x, y = np.meshgrid(*(np.linspace(0, 1, side) for side in image.size))
    return Image.fromarray((np.asarray(image) * light(x, y)[..., None]).astype(np.uint8))


def squared(colour=(160, 190, 225), angle=0):
    paper = Image.new("RGB", (200, 200), "white")
    for at in range(6, 200, 24):
        ImageDraw.Draw(paper).line([(at, 0), (at, 200)], colour)
        ImageDraw.Draw(paper).line([(0, at), (200, at)], colour)
    return paper.rotate(angle, Image.Resampling.BILINEAR).crop((40, 40, 160, 160))


def marked(image, *shapes):
    for method, place, width in shapes:
        options = {"outline" if method == "rectangle" else "fill": "black", "width": width}
        getattr(ImageDraw.Draw(image), method)(place, **options)
    return image


SPECKS = [
    ("ellipse", (x, y, x + 2, y + 2), 1) for x, y in [(5, 9), (108, 14), (12, 110), (110, 101)]
]
BOX = ("rectangle", (7, 6, 113, 112), 2)


def in_alpha(digit, tone):
    image = Image.new("RGBA", (120, 120), (tone, tone, tone, 0))
    image.putalpha(ink(digit))
    return image


def photo(digit):
    page = Image.new("L", (4000, 3000), 205)
    pen = ImageDraw.Draw(page)
    for stroke in STROKES[digit]:
        t = np.linspace(0, 1, 200)[:, None, None]
        curve = np.broadcast_to(np.array(stroke) * 16.0 + (1500, 600), (200, len(stroke), 2))
        while curve.shape[1] > 1:
            curve = (1 - t) * curve[:, :-1] + t * curve[:, 1:]
        pen.line([tuple(point) for point in curve[:, 0]], 60, width=5)
    return noisy(page, 4)


def on_a_table(digit):
    table = Image.new("RGB", (220, 200), (50, 35, 25))
    table.paste(written(digit, (40, 40, 120), sheet=(185, 200), corner=(60, 60)), (35, 0))
    return table


def sideways(digit):
    exif = Image.Exif()
    exif[0x0112] = 6
    return written(digit).rotate(90), {"format": "JPEG", "exif": exif}


FORMS = {
    "jpeg.jpg": lambda d: (written(d), {"quality": 40}),
    "one bit.tif": lambda d: (written(d).convert("1"), {"compression": "group4"}),
    "sixteen bit.tif": lambda d: Image.fromarray(
        np.asarray(written(d).convert("L")) * np.uint16(257)
    ),
    "twelve bits in sixteen.png": lambda d: Image.fromarray(
        np.asarray(written(d).convert("L")) * np.uint16(16)
    ),
    "bitmap.bmp": written,
    "lossy.webp": written,
    "really a jpeg.png": lambda d: (written(d), {"format": "JPEG"}),
    "UPPER.PNG": written,
    "no extension": lambda d: (written(d), {"format": "PNG"}),
    "palette.png": lambda d: written(d).quantize(8),
    "cmyk.jpg": lambda d: written(d).convert("CMYK"),
    "black in alpha.png": lambda d: in_alpha(d, 0),
    "white in alpha.png": lambda d: in_alpha(d, 255),
    "exif.jpg": sideways,
    "light on dark.png": lambda d: ImageOps.invert(written(d)),
    "chalk.png": lambda d: noisy(written(d, (230, 230, 230), (40, 70, 50)), 5),
    "red pen.png": lambda d: written(d, (220, 30, 30)),
    "faint pencil.png": lambda d: noisy(written(d, (205, 205, 205), (240, 240, 240)), 2),
    "blurred.png": lambda d: written(d).filter(ImageFilter.GaussianBlur(2)),
    "photo.jpg": photo,
    "soft shadow.png": lambda d: lit(written(d), lambda x, y: 0.35 + 0.65 * x * (1 - y / 3)),
    "hard shadow.png": lambda d: lit(written(d), lambda x, y: np.where(x + y < 0.9, 0.5, 1)),
    "vignette.png": lambda d: lit(written(d), lambda x, y: 1 - (x - 0.5) ** 2 - (y - 0.5) ** 2),
    "on a table.png": on_a_table,
    "tinted paper.png": lambda d: written(d, (30, 40, 150), (235, 215, 140)),
    "squared paper.png": lambda d: written(d, paper=squared()),
    "dark squares.png": lambda d: written(d, (60, 60, 160), squared((110, 110, 110))),
    "squares askew.png": lambda d: written(d, paper=squared(angle=6)),
    "specks.png": lambda d: marked(written(d), *SPECKS),
    "specks darker than the pen.png": lambda d: marked(written(d, (190, 190, 190)), *SPECKS),
    "box.png": lambda d: marked(written(d), BOX),
    "edge of a box.png": lambda d: marked(
        written(d), ("line", (3, 0, 3, 120), 3), ("line", (0, 114, 120, 114), 2)
    ),
    "edge askew.png": lambda d: marked(written(d), ("line", (4, 0, 9, 120), 2)),
    "line touching.png": lambda d: marked(written(d), ("line", (0, 99, 120, 99), 2)),
    "in a corner.png": lambda d: written(d, size=40, pen=3, sheet=(900, 700), corner=(850, 640)),
    "tight crop.png": lambda d: written(d).crop(ink(d).getbbox()),
    "tight marker.png": lambda d: (
        written(d, pen=(0, 0, 0))
        .filter(ImageFilter.MinFilter(9))
        .crop(ink(d).filter(ImageFilter.MaxFilter(9)).getbbox())
    ),
    "thumbnail.png": lambda d: written(d).filter(ImageFilter.MinFilter(5)).resize((28, 28)),
}


@pytest.fixture(scope="module")
def recognizer(run):
    return Recognizer.load(run)


@pytest.mark.parametrize("name", FORMS)
def test_each_form_reads_like_the_plain_scan(name, recognizer, tmp_path):
    digits = "37" if name == "photo.jpg" else list(STROKES)
    for digit in digits:
        made = FORMS[name](digit)
        image, options = made if isinstance(made, tuple) else (made, {})
        image.save(tmp_path / f"{digit} {name}", **options)
    read, plain = list(recognizer.stream(tmp_path)), list(recognizer.stream(map(written, digits)))
    assert [one.label for one in read] == [one.label for one in plain] == list(digits)
    for one, other in zip(read, plain, strict=True):
        assert np.corrcoef(one.frame.ravel(), other.frame.ravel())[0, 1] > 0.7, one.path


BLANKS = {
    "white": lambda: Image.new("L", (120, 120), 255),
    "black": lambda: Image.new("L", (120, 120), 0),
    "one pixel": lambda: Image.new("L", (1, 1), 255),
    "transparent": lambda: Image.new("RGBA", (120, 120)),
    "noise": lambda: noisy(Image.new("L", (120, 120), 220), 8),
    "shadow": lambda: lit(Image.new("RGB", (120, 120), "white"), lambda x, y: 0.4 + 0.6 * x),
    "specks": lambda: marked(Image.new("RGB", (120, 120), "white"), *SPECKS),
    "an empty box": lambda: marked(Image.new("RGB", (120, 120), "white"), BOX),
    "squared paper": squared,
}


@pytest.mark.parametrize("name", BLANKS)
def test_blank_paper_is_rejected_as_blank(name, recognizer):
    (read,) = recognizer.stream(BLANKS[name]())
    assert (read.label, read.decision, read.reason) == (None, "reject", "blank")


def test_each_page_of_a_tiff_is_read(recognizer, tmp_path):
    first, *rest = map(written, "305")
    first.save(tmp_path / "pages.tif", save_all=True, append_images=rest)
    read = [(one.path[-16:], one.label) for one in recognizer.stream(tmp_path / "pages.tif")]
    assert read == [(f"pages.tif#page={page}", label) for page, label in enumerate("305", 1)]


@pytest.mark.parametrize("side", [9000, 60000])
def test_too_many_pixels_are_refused_from_the_header(side, recognizer, tmp_path):
    Image.new("L", (1, 1)).save(buffer := io.BytesIO(), "png")
    png = bytearray(buffer.getvalue())
    png[16:24] = struct.pack(">II", side, side)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    (tmp_path / "huge.png").write_bytes(png)
    (read,) = recognizer.stream(tmp_path)
    assert read.decision == "error"
    assert "limit of 64,000,000 pixels" in read.reason


def test_two_digits_are_not_read_as_one():
    page = written("3", sheet=(300, 120))
    page.paste(written("5"), (180, 0))
    frame = Normalisation()(np.asarray(page.convert("L")))
    assert frame.any(1).sum() < 10


def test_mnist_is_already_normal_in_either_polarity(mnist):
    frames = mnist.splits["test"].frames[:500]
    for images in frames, 255 - frames:
        assert np.array_equal([Normalisation()(one) for one in images], frames)
        assert np.array_equal(Normalisation().batch(images), frames)


@pytest.mark.parametrize("seed", range(40))
def test_any_array_gives_a_frame(seed):
    rng = np.random.default_rng(seed)
    shape = rng.choice([1, 2, 5, 28, 33, 90, 450], 2)
    grey = (rng.random(shape) < rng.random()) * rng.integers(256, size=shape if seed % 2 else 1)
    frame = Normalisation()(grey.astype(np.uint8))
    assert (frame.shape, frame.dtype) == ((28, 28), np.uint8)
    assert max(frame.any(0).sum(), frame.any(1).sum()) <= 20
