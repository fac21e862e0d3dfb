"""Draws primitives.png from the primitives in the code."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from demur.imaging.structure import PRIMITIVES, outline

figure = Figure((9, 3.6), layout="constrained")
for axes, primitive in zip(figure.subplots(3, 9).flat, PRIMITIVES, strict=True):
    (top, bottom), (left, right), side, shape = primitive
    depth = outline(primitive).numpy()
    inward = 1 if side == "left" else -1
    x = (left + right) / 2 + inward * (depth - depth.mean())
    axes.add_patch(Rectangle((left, top), right - left, bottom - top, color="#dce7f5"))
    axes.plot(x, np.arange(top, bottom) + 0.5, color="black", linewidth=2)
    axes.plot(8 - 7 * inward, (top + bottom) / 2, ">" if side == "left" else "<", color="tab:red")
    axes.set(xlim=(0, 16), ylim=(16, 0), xticks=[], yticks=[], aspect=1)
    axes.set_title(shape, size=8)
figure.savefig(Path(__file__).with_suffix(".png"), dpi=100, metadata={"Software": None})
