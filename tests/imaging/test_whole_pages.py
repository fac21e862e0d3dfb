"""What is written in a file is in its pixels, or else the file gets a reason."""

import io
import os
import sys
import warnings
import zlib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageDraw, TiffImagePlugin
from support import call

from demur.errors import DemurError
from demur.imaging import regions
from demur.imaging.files import find_images
from demur.imaging.grey import to_pixels
from demur.imaging.regions import Box, Region, cut_each, cut_file, cut_image, read_named

SCAN = Image.fromarray(np.random.default_rng(0).integers(200, 256, (100, 200), dtype=np.uint8))
ImageDraw.Draw(SCAN).rectangle((120, 70, 180, 90), 0)  # near the end, which is lost first
RED, GREEN = (200, 40, 40), (40, 122, 40)  # the same grey
COLOURED = Image.new("RGB", (96, 64), GREEN)
ImageDraw.Draw(COLOURED).rectangle((8, 8, 39, 23), RED)
DRAW = b"72 0 0 36 0 0 cm /I Do"


def saved(image, kind, **options):
    image.save(buffer := io.BytesIO(), kind, **options)
    return buffer.getvalue()


def stream(keys, content):
    return b"<<%s /Length %d>>\nstream\n%s\nendstream" % (keys, len(content), content)


def pdf(fifth, page=b"/MediaBox [0 0 72 36]", contents=None, catalogue=b"", sixth=b"null"):
    objects = [
        b"<</Type/Catalog /Pages 2 0 R %s>>" % catalogue,
        b"<</Type/Pages /Kids [3 0 R] /Count 1>>",
        b"<</Type/Page /Parent 2 0 R /Contents 4 0 R /Resources <</XObject <</I 5 0 R>>>> %s>>"
        % page,
        contents or stream(b"", DRAW),
        fifth,
        sixth,
    ]
    body = b"".join(b"%d 0 obj %s endobj\n" % (n, one) for n, one in enumerate(objects, 1) if one)
    return b"%PDF-1.6\n" + body + b"trailer <</Root 1 0 R>>\n%%EOF"


def scan(codec, content, bits=8):
    keys = b"/Subtype/Image /Width 200 /Height 100 /ColorSpace/DeviceGray /BitsPerComponent %d"
    return stream(keys % bits + (b"/Filter/" + codec if codec else b""), content)


def only(content, colour=False):
    (cut,) = cut_image("a", content, colour=colour)
    return cut


def is_the_scan(cut):
    return not cut.problem and np.abs(cut.pixels - np.asarray(SCAN, float)).mean() < 8


ENCODED = {
    b"DCTDecode": saved(SCAN, "jpeg", quality=95),
    b"JPXDecode": saved(SCAN, "jpeg2000"),
    b"FlateDecode": zlib.compress(SCAN.tobytes()),
    b"": SCAN.tobytes(),
}


@pytest.mark.parametrize("codec", ENCODED)
def test_a_damaged_scan_in_a_pdf_is_an_error(codec):
    whole = ENCODED[codec]
    assert is_the_scan(only(pdf(scan(codec, whole))))
    half = whole[: len(whole) // 2]
    for content in half, half + b"\xff\xd9", whole[:40], b"junk" * 50, b"":
        assert "cannot be decoded" in only(pdf(scan(codec, content))).problem


def test_scans_with_harmless_faults_are_read():
    jpeg, flate = ENCODED[b"DCTDecode"], ENCODED[b"FlateDecode"]
    endless = jpeg.replace(b"\x08\x00\x64\x00\xc8", b"\x08\xff\xff\x00\xc8")
    for content in jpeg[:-2], jpeg + b"\r\n", b"\n" + jpeg, endless:
        assert is_the_scan(only(pdf(scan(b"DCTDecode", content))))
    assert is_the_scan(only(pdf(scan(b"FlateDecode", flate[:-4]))))
    nibbles = np.asarray(SCAN) >> 4
    assert is_the_scan(only(pdf(scan(b"", (nibbles[:, ::2] << 4 | nibbles[:, 1::2]).tobytes(), 4))))
    assert only(saved(SCAN.convert("1"), "pdf", resolution=200)).pixels[80, 150] == 0


def test_a_page_that_lost_its_scan_or_its_drawing_is_an_error():
    image = scan(b"", SCAN.tobytes())
    assert "missing from the file" in only(pdf(None)).problem
    broken = stream(b"/Filter/FlateDecode", zlib.compress(DRAW)[:12])
    assert "contents cannot be decoded" in only(pdf(image, contents=broken)).problem
    blank = pdf(None, contents=stream(b"", b""))
    assert only(blank).pixels.min() == 255
    assert "cut off" in only(blank.removesuffix(b"%%EOF") + bytes(5000)).problem


def test_a_page_is_as_large_as_its_unit_or_its_scan_says():
    small, image = b"/MediaBox [0 0 2 1]", scan(b"", SCAN.tobytes())
    placed = stream(b"", b"2 0 0 1 0 0 cm /I Do")
    assert is_the_scan(only(pdf(image, small + b"/UserUnit 36", placed)))
    assert is_the_scan(only(pdf(image, small, placed)))
    drawn = only(pdf(None, small + b"/UserUnit 36", stream(b"", b"0 0 1 1 re f"))).pixels
    assert (drawn.shape, drawn[50, 50], drawn[50, 150]) == ((100, 200), 0, 255)


@pytest.mark.parametrize("catalogue", [b"", b"/AcroForm <</Fields []>>"])
def test_a_merged_form_shows_its_values_or_is_an_error(catalogue):
    def merged(keys, picture=b"BT /F 20 Tf 2 9 Td (42) Tj ET"):
        field = b"<</Type/Annot /Subtype/Widget /FT/Tx /T (a) /F 4 /Rect [36 0 72 36] %s>>" % keys
        font = b"/Resources <</Font <</F <</Type/Font /Subtype/Type1 /BaseFont/Helvetica>>>>>>"
        form = stream(b"/Subtype/Form /BBox [0 0 36 36]" + font, picture)
        page = b"/MediaBox [0 0 72 36] /Annots [6 0 R]"
        return only(pdf(form, page, stream(b"", b""), catalogue, field))

    left, right = np.hsplit(merged(b"/V (42) /AP <</N 5 0 R>>").pixels, 2)
    assert (left.min(), right.min()) == (255, 0)
    assert merged(b"").pixels.min() == 255
    for cut in merged(b"/V (42) /DA (/Helv 20 Tf 0 g)"), merged(b"/V (42) /AP <</N 5 0 R>>", b""):
        assert "cannot be drawn" in cut.problem or cut.pixels.min() == 0


def test_bytes_before_a_pdf(tmp_path):
    for number, start in enumerate([b"\xef\xbb\xbf", b"Content-Type: application/pdf\r\n\r\n"]):
        Path(str(number)).write_bytes(start + saved(SCAN, "pdf", resolution=200, quality=95))
    SCAN.save("2", "jpeg", comment="was %PDF-1.4 ", quality=95)
    assert [is_the_scan(*cut_file(path)) for path in find_images(tmp_path)] == [True] * 3


@pytest.mark.parametrize(
    ("frames", "widths"),
    [
        ([(200, 0), (20, 1)], [200]),
        ([(20, 1), (200, 2), (20, 1), (100, 2), (200, 4)], [200, 100]),
        ([(200, 0), (200, 1)], [200, 200]),
        ([(20, 1)], [20]),
    ],
)
def test_a_thumbnail_is_no_page(frames, widths):
    with TiffImagePlugin.AppendingTiffWriter("a.tif", new=True) as file:
        for width, kind in frames:
            SCAN.resize((width, width // 2)).save(file, "tiff", tiffinfo={254: kind})
            file.newFrame()
    cuts = list(cut_file("a.tif"))
    assert [cut.pixels.shape[1] for cut in cuts] == widths
    assert [read_named(cut.name).shape[1] for cut in cuts] == widths
    assert ("#page" in cuts[0].name) == (len(widths) > 1)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("kind", ["bmp", "png", "jpeg", "gif", "ppm", "tiff", "webp", "pdf"])
def test_a_file_that_is_cut_off_loses_nothing_in_silence(kind):
    more = {"save_all": True, "append_images": [SCAN]} if kind in ("tiff", "pdf") else {}
    whole = saved(SCAN, kind, **more)
    pages = [cut.pixels.tolist() for cut in cut_image("a", whole)]
    for size in np.linspace(10, len(whole) - 40, 25).astype(int):
        for end in {b"", b"\xff\xd9" * (kind == "jpeg")}:
            cuts = list(cut_image("a", whole[:size] + end))
            assert any(cut.problem for cut in cuts) or [x.pixels.tolist() for x in cuts] == pages


def test_a_scanners_grey_margin_is_no_damage():
    padded = Image.new("L", (200, 160), 128)
    padded.paste(SCAN)
    assert not only(saved(padded, "jpeg")).problem


@pytest.mark.parametrize(
    ("name", "right"),
    [
        ("damaged-jpeg.pdf", None),
        ("merged-form.pdf", "2750"),
        ("leading-bytes.pdf", "2750"),
        ("userunit.pdf", "3141"),
        ("thumbnail.tif", "3141"),
    ],
)
def test_real_files(shared, demur, name, right):
    file = shared.parent / "cases" / "pages" / name
    out = demur("predict", "builtin", file, "--box", "n=0.30,0.30,0.62,0.345")[1]
    (row,) = out.strip().splitlines()[1:]
    assert f'",{right},' in row if right else ",error,damaged" in row


@pytest.mark.parametrize("kind", ["png", "tiff", "gif", "webp", "pdf"])
def test_colour_is_kept_where_a_file_has_it(kind):
    options = {"lossless": True, "resolution": 200} if kind != "tiff" else {}
    Path("a").write_bytes(saved(COLOURED, kind, **options))
    assert np.ptp(read_named("a")[12:20]) < 30
    ink = read_named(f"a#box={Box('b', 0.15, 0.2, 0.35, 0.3)}", colour=True)
    assert (ink.dtype, ink.shape) == (np.uint8, (6, 20, 3))
    assert np.abs(ink.mean((0, 1)) - RED).max() < 10
    assert only(saved(SCAN.convert("RGB"), kind, **options), colour=True).pixels.ndim == 2


def test_colour_is_turned_and_laid_on_a_ground_as_grey_is():
    exif = Image.Exif()
    exif[0x0112] = 6
    turned = saved(COLOURED.transpose(Image.Transpose.ROTATE_90), "png", exif=exif)
    assert np.array_equal(only(turned, colour=True).pixels, COLOURED)
    pad = np.zeros((8, 8, 4), np.uint8)
    pad[2, 2] = *RED, 255
    assert to_pixels(pad, colour=True)[2, 1:3].tolist() == [[255] * 3, list(RED)]
    sheet = COLOURED.convert("RGBA")
    sheet.putpixel((0, 0), (0, 0, 0, 0))
    assert np.array_equal(to_pixels(sheet, colour=True), COLOURED)
    deep = np.array([[0, 65535]], np.uint16)
    assert only(saved(Image.fromarray(deep), "png"), colour=True).pixels.tolist() == [[0, 255]]


def test_a_fine_scan_in_a_pdf_keeps_its_resolution_in_colour():
    content = saved(SCAN, "pdf", resolution=400, quality=95)
    assert only(content).pixels.shape == (50, 100)
    assert is_the_scan(only(content, colour=True))


def test_bytes_and_open_files_are_read_as_files_are():
    SCAN.save("a.pdf", save_all=True, append_images=[SCAN.rotate(180)])
    boxes = [Box("b", 0, 0, 0.5, 0.5)]
    expected = [(cut.name, cut.pixels.tolist()) for cut in cut_file("a.pdf", boxes)]
    with Path("a.pdf").open("rb") as file:
        for given in file.read(), file:
            cuts = cut_image("a.pdf", given, boxes)
            assert [(cut.name, cut.pixels.tolist()) for cut in cuts] == expected
        assert not file.closed
    assert "not a PNG" in only(b"").problem
    assert "binary mode" in only(io.StringIO("text")).problem


def test_threads_leave_the_warnings_alone():
    contents = [saved(SCAN, kind) for kind in ("png", "jpeg", "pdf", "tiff")] * 20
    before = list(warnings.filters)
    with ThreadPoolExecutor(8) as pool:
        sums = [int(cut.pixels.sum()) for cut in pool.map(only, contents)]
    assert (sums, warnings.filters) == (sums[:4] * 20, before)


def test_shuffled_names_open_each_file_once(monkeypatch):
    pages = [Image.new("L", (8, 8), n) for n in range(12)]
    pages[0].save("a.tif", save_all=True, append_images=pages[1:])
    wanted = {f"a.tif#page={n + 1}#box={b}:0,0,1,1": n for b in "xy" for n in range(11, -1, -1)}
    opened, open_pages = [], regions.open_pages
    monkeypatch.setattr(regions, "open_pages", lambda path: opened.append(path) or open_pages(path))
    cuts = {cut.name: cut for cut in cut_each([*wanted, "a.tif#page=13", "lost.png"])}
    assert {name: cuts[name].pixels.max() for name in wanted} == wanted
    assert ("1 to 12" in cuts["a.tif#page=13"].problem, len(opened)) == (True, 2)
    assert cuts["lost.png"].problem == "No such file or directory"


@pytest.mark.parametrize("part", ["field=days.1.max", "table=1#cell=2,3"])
def test_the_name_of_a_forms_field_gives_its_file_and_page(part):
    SCAN.save("a.png")
    name = f"a.png#page=1#{part}"
    assert Region.parse(name) == Region("a.png", 1, None, part)
    assert str(Region.parse(name)) == name
    with pytest.raises(DemurError, match="part of a form"):
        read_named(name)


def test_telemetry_is_off_before_onnx_runtime_loads_unless_the_user_chose(monkeypatch):
    script = "import demur, os, sys\n"
    script += "print(os.environ['ORT_DISABLE_TELEMETRY'], 'onnxruntime' in sys.modules)"
    monkeypatch.delitem(os.environ, "ORT_DISABLE_TELEMETRY", raising=False)
    assert call(sys.executable, "-c", script).split() == ["1", "False"]
    monkeypatch.setenv("ORT_DISABLE_TELEMETRY", "0")
    assert call(sys.executable, "-c", script).split() == ["0", "False"]
