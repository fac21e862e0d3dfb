import pytest
import torch

from demur.imaging import StructuralFeatures
from demur.imaging.structure import Primitive, similarity

LINE = Primitive((0, 6), (0, 16), "left", "line")


def drawn(*depths):
    return (torch.arange(16) >= torch.tensor(depths)[:, None]).float()[None]


def test_changes_of_angle_ignore_the_slope_and_see_a_corner():
    """A difference of 45 degrees costs 3/8 of a segment's match, or of a turn's."""
    slope, corner = drawn(0, 1, 2, 3, 4, 5), drawn(0, 0, 0, 1, 2, 3)
    assert similarity(slope, LINE).item() == pytest.approx(5 / 8)
    assert similarity(slope, LINE, changes=True).item() == pytest.approx(1)
    assert similarity(corner, LINE, changes=True).item() == pytest.approx((3 + 5 / 8) / 4)


def test_a_turn_needs_ink_on_three_probe_lines():
    assert similarity(drawn(2, 2, 2, 16, 2, 2), LINE, changes=True).item() == pytest.approx(1 / 4)


def test_stored_features_go_on_comparing_angles():
    assert not StructuralFeatures.from_fields({}).changes
