"""Cakmakov's structural features (2.1): shape primitives matched by turning angles.

The paper's primitives are in a missing figure. These are ours, drawn in docs/methods.md.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import torch
from torch import Tensor

from demur.imaging.features import Features, binary_16

# A shape is how deep the outline lies at each point t in [-1, 1] along the side it is seen from,
# in half lengths of that side.
SHAPES = {
    "line": lambda t: 0 * t,
    "bulge": lambda t: 0.7 * t**2,
    "hollow": lambda t: -0.7 * t**2,
    "rising": lambda t: -0.7 * t,
    "falling": lambda t: 0.7 * t,
}


class Primitive(NamedTuple):
    """A shape expected in a sub-region of the 16 x 16 image, probed from the left or the right."""

    rows: tuple[int, int]
    columns: tuple[int, int]
    side: str
    shape: str


_HALVES, _THIRDS, _WHOLE = ((0, 8), (8, 16)), ((0, 6), (5, 11), (10, 16)), (0, 16)
_SIDES = tuple(zip(_HALVES, ("left", "right"), strict=True))
PRIMITIVES = (
    # two sub-regions: the upper and the lower half
    *(
        Primitive(rows, _WHOLE, side, shape)
        for rows in _HALVES
        for side in ("left", "right")
        for shape in ("bulge", "hollow")
    ),
    # three: horizontal bands
    *(Primitive(rows, _WHOLE, side, "rising") for rows in _THIRDS for side in ("left", "right")),
    *(Primitive(rows, _WHOLE, "left", "falling") for rows in _THIRDS),
    # four: quadrants
    *(Primitive(rows, columns, side, "line") for rows in _HALVES for columns, side in _SIDES),
    # six: each band's halves
    *(Primitive(rows, columns, side, "falling") for rows in _THIRDS for columns, side in _SIDES),
)


def outline(primitive: Primitive) -> Tensor:
    """The primitive's depth at each probe line, in pixels."""
    lines = primitive.rows[1] - primitive.rows[0]
    return SHAPES[primitive.shape](torch.linspace(-1, 1, lines)) * (lines - 1) / 2


def similarity(lit: Tensor, primitive: Primitive, changes: bool = False) -> Tensor:
    """1 where the outline runs as the primitive does, down to 0 where it is absent or opposed.

    Parallel probe lines stop at the first ink. These control points are joined by segments, whose
    angles along the outline are its turning function. `changes` compares the turns from one segment
    to the next, as the paper does, so that a straight outline matches at any slope.
    """
    region = lit[:, slice(*primitive.rows), slice(*primitive.columns)]
    region = region.flip(2) if primitive.side == "right" else region
    found, depth = region.max(dim=2)
    joined = found[:, 1:] * found[:, :-1]
    angles = depth.diff(dim=1).float().atan()
    expected = outline(primitive).to(lit.device).diff().atan()
    apart = angles - expected
    if changes:
        joined, apart = joined[:, 1:] * joined[:, :-1], apart.diff(dim=1)
    return (joined * (1 - apart.abs() / math.pi * 1.5).clamp(min=0)).mean(1)


@dataclass
class StructuralFeatures(Features):
    """The similarity to each of 27 primitives, on the image and on its quarter turn."""

    changes: bool = False  # compare changes of angle, as the paper does, and not the angles

    def __call__(self, images: Tensor) -> Tensor:
        lit = binary_16(images)
        views = lit, lit.rot90(1, (1, 2))
        matches = [similarity(view, one, self.changes) for view in views for one in PRIMITIVES]
        return torch.stack(matches, dim=1)
