"""Synthetic forms, and the network that reads them."""

import zipfile

import numpy as np
import pytest
import torch
from PIL import Image
from scipy import ndimage

from demur import DemurError
from demur.fields import LineReader
from demur.fields.network import LineNetwork, losses
from demur.fields.strips import MAX_WIDTH, to_strip
from demur.fields.text import SYMBOLS_V2
from demur.fields.types import FieldType
from demur.training import SyntheticForms
from demur.training.synthetic.chance import Chance
from demur.training.synthetic.distortion import distorted
from demur.training.synthetic.forms import KINDS
from demur.training.synthetic.glyphs import Glyph


@pytest.fixture(scope="module")
def forms():
    return SyntheticForms()


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_has_its_label_at_any_width(forms, kind):
    chance = Chance(kind)
    for width in [16, 20, 64, 200, MAX_WIDTH] * 12:
        pixels, label = forms.draw(width, chance, kind)
        assert (pixels.shape, pixels.dtype) == ((32, width), np.uint8)
        assert set(label) <= set(SYMBOLS_V2[1:])
        value, problem = FieldType().meaning(label)
        assert (value == "") == (kind == "empty")
        if kind == "number":  # In a comb it may have crosses in the unused boxes.
            assert not problem or "*" in label
        elif kind not in ("empty", "marked"):  # A date with points passes for a number.
            assert problem


def test_forms_repeat_with_their_seed_and_vary_widely(forms):
    def batch(seed):
        chance = Chance(seed)
        return [forms.draw(width, chance, "number") for width in [32, 384] * 50]

    first = batch(1)
    assert all(np.array_equal(a[0], b[0]) for a, b in zip(first, batch(1), strict=True))
    labels = [label for _, label in first]
    assert {1, 16} <= set(map(len, labels))
    assert set("".join(labels)) == set("0123456789.,-*")


def test_a_traced_ring_is_one_thin_loop_along_its_middle():
    radius = np.hypot(*np.indices((48, 48)) - 23.5)
    traced = Glyph(1, image=255 * (np.abs(radius - 18) < 5).astype(np.uint8)).traced()
    ink = np.zeros((60, 60), np.uint8)
    traced.draw(ink, np.array([[48.0, 0, 5], [0, 48, 5]]), pen=1)
    assert traced.width * 48 == pytest.approx(36, abs=2)
    assert ndimage.label(ink < 100)[1] == 2


def test_only_the_training_scans_are_used_and_what_is_missing_is_said(tmp_path, caplog):
    scan = Image.new("L", (40, 40), 255)
    scan.paste(0, (18, 8, 22, 32))
    scan.save(tmp_path / "scan.png")
    with zipfile.ZipFile(tmp_path / "scans.zip", "w") as archive:
        for name in [*(f"train/{digit}/a.png" for digit in range(10)), "test/1/b.png"]:
            archive.write(tmp_path / "scan.png", name)
    assert len(SyntheticForms(scans=str(tmp_path / "scans.zip")).hands.sampled[1][0].images) == 10
    assert len(SyntheticForms(scans="gone.zip", scripts=["NoSuchFont"]).hands.sampled) == 1
    assert "gone.zip" in caplog.text
    assert "NoSuchFont" in caplog.text
    with pytest.raises(DemurError, match="not a zip"):
        SyntheticForms(scans=str(tmp_path / "scan.png")).draw(32, Chance(0))


def test_distortion_keeps_the_writing_in_the_strip():
    pixels = np.full((32, 60), 200, np.uint8)
    pixels[8:24, 5:8] = pixels[8:24, 52:55] = 40
    for seed in range(50):
        strip = distorted(pixels, 64, Chance(seed))
        assert ndimage.label(strip < np.median(strip) - 40)[1] == 2


def test_strips_keep_their_proportions_within_the_limit():
    assert to_strip(np.zeros((34, 60), np.uint8)).pixels.shape == (32, 56)
    assert to_strip(np.zeros((300, 2), np.uint8)).pixels.shape == (32, 16)
    with pytest.raises(DemurError, match="32 times as wide"):
        to_strip(np.zeros((10, 330), np.uint8))


def test_the_network_is_blind_to_polarity(forms):
    network = LineNetwork(LineReader([4, 4, 4, 8])).eval()
    strip = torch.tensor(forms.draw(64, Chance(0), "number")[0])[None, None] / 255
    assert network(strip).shape == (1, 32, len(SYMBOLS_V2))
    torch.testing.assert_close(network(strip), network(1 - strip), atol=1e-4, rtol=0)


def test_the_forms_keep_their_released_name():
    from demur import fields

    assert fields.SyntheticForms is SyntheticForms


def test_a_label_has_the_probability_of_all_its_spellings():
    torch.manual_seed(0)
    frames = torch.randn(1, 6, len(SYMBOLS_V2)).log_softmax(2)
    spellings = ["39", "039", "*39"]
    each = [losses(frames, [[one]]).neg().exp() for one in spellings]
    torch.testing.assert_close(losses(frames, [spellings]), -sum(each).log())
    # Seven symbols cannot be said in six frames.
    torch.testing.assert_close(losses(frames, [["39", "0000039"]]), -each[0].log())
