"""The report's figures, as bytes."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import torch
from matplotlib import colormaps, rc_context
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from torch import Tensor

from demur.rejection import Curve

_STYLE: Any = {
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9.5,
    "grid.color": "#e0e0e0",
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "pdf.fonttype": 42,  # Publishers refuse the default, Type 3.
    "svg.hashsalt": "demur",
    "text.parse_math": False,  # Names are the user's, and may hold a dollar sign.
}
# The same figures then give the same bytes.
_UNDATED = {"png": {"Software": None}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_PERCENT = FuncFormatter(lambda value, _: f"{100 * value:.6g}%")
_POINTS = 1500
_SIZE = 5.2, 3.7
_WEAK = 0.05  # With more errors than this, the curve lies at rejections that a log axis squeezes.
_COLOURS = [to_hex(colormaps["tab20"](index)) for index in (*range(0, 20, 2), *range(1, 20, 2))]

Palette = Mapping[str, str]


def palette(names: Iterable[str]) -> Palette:
    """A colour for each method, to keep through all the plots of a report."""
    return dict(zip(dict.fromkeys(names), cycle(_COLOURS)))


class Plot:
    """`with Plot() as axes: ...`, and then `.png`, or `.files` by format."""

    def __init__(
        self,
        x: str = "",
        y: str = "",
        size: tuple[float, float] = _SIZE,
        formats: Sequence[str] = ("png",),
    ) -> None:
        self.labels, self.size, self.files = (x, y), size, dict.fromkeys(formats, b"")

    @property
    def png(self) -> bytes:
        return self.files["png"]

    def __enter__(self) -> Axes:
        self.style = rc_context(_STYLE)
        self.style.__enter__()
        self.figure = Figure(self.size, layout=None if self.size == _SIZE else "constrained")
        if self.size == _SIZE:  # Finding margins takes as long as drawing.
            self.figure.subplots_adjust(left=0.175, right=0.955, bottom=0.125, top=0.975)
        return self.figure.add_subplot(xlabel=self.labels[0], ylabel=self.labels[1])

    def __exit__(self, *failure: Any) -> None:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # glyphs that the font lacks, and empty log axes
            for kind in self.files:
                buffer = io.BytesIO()
                self.figure.savefig(buffer, format=kind, dpi=140, metadata=_UNDATED[kind])
                self.files[kind] = buffer.getvalue()
        self.style.__exit__(*failure)


def percent_log(axes: Axes, which: str, linear_below: float) -> None:
    """Percentages on an axis that is logarithmic but still reaches 0."""
    getattr(axes, f"set_{which}scale")("symlog", linthresh=linear_below, linscale=0.4)
    getattr(axes, f"{which}axis").set_major_formatter(_PERCENT)


def _draw(
    axes: Axes, curves: Mapping[str, Curve], faint: Sequence[Curve], x: str, y: str, where: Any
) -> None:
    """The first curve is the one in use; the faint ones are a committee's members."""

    def line(curve: Curve, **style: Any) -> None:
        # Between two errors the curve bends, so it needs points there too.
        evenly = torch.linspace(0, len(curve.thresholds) - 1, 200).long()
        points = torch.cat([curve.corners(_POINTS), evenly]).unique()
        marker = "o" if len(curve.thresholds) < 20 else None
        xs, ys = (getattr(curve, name)[points] for name in (x, y))
        axes.plot(xs, ys, marker=marker, markersize=3, **style)

    for index, curve in enumerate(faint):
        line(curve, color="#bbbbbb", linewidth=0.8, label=None if index else "members (ftrm)")
    for index, (name, colour) in enumerate(palette(curves).items()):
        width, layer = (1.1, 2) if index else (2.2, 3)
        line(curves[name], label=name, color=colour, linewidth=width, zorder=layer)
    axes.legend(loc=where)


def _is_weak(curves: Mapping[str, Curve]) -> bool:
    return float(next(iter(curves.values())).error) > _WEAK


def _rejection_axis(axes: Axes, curves: Mapping[str, Curve]) -> None:
    if _is_weak(curves):
        axes.xaxis.set_major_formatter(_PERCENT)
    else:
        percent_log(axes, "x", 0.001)


def reliability(
    curves: Mapping[str, Curve],
    faint: Sequence[Curve] = (),
    operating: tuple[float, float] | None = None,
) -> bytes:
    with (plot := Plot("Rejected", "Reliability")) as axes:
        if operating:
            axes.plot(*operating, "k*", markersize=10, zorder=4, label="calibrated threshold")
        _draw(axes, curves, faint, "rejection", "reliability", "best")
        _rejection_axis(axes, curves)
        first = next(iter(curves.values()))
        reaches_99 = float(first.rejection_at(0.99)) < 0.9 and not _is_weak(curves)
        low = 0.99 if reaches_99 else min(0.99, float(first.reliability[-1]))
        if operating:
            low = min(low, max(0, 1 - 1.2 * (1 - operating[1])))
        axes.set(xlim=(0, 1), ylim=(low, 1 + (1 - low) / 40))
        axes.yaxis.set_major_formatter(_PERCENT)
    return plot.png


def error(curves: Mapping[str, Curve], faint: Sequence[Curve] = ()) -> bytes:
    with (plot := Plot("Rejected", "Error among the accepted")) as axes:
        _draw(axes, curves, faint, "rejection", "risk", "lower left")
        _rejection_axis(axes, curves)
        percent_log(axes, "y", 0.0001)
        axes.set(xlim=(0, 1), ylim=(-1e-5, None))
    return plot.png


def roc(curves: Mapping[str, Curve], faint: Sequence[Curve] = ()) -> bytes:
    with (plot := Plot("False positive rate: errors accepted", "Sensitivity")) as axes:
        _draw(axes, curves, faint, "false_positive_rate", "sensitivity", "lower right")
        first = next(iter(curves.values()))
        low = float(first.sensitivity[int((first.false_positive_rate < 0.05).sum()) - 1])
        axes.set(xlim=(-0.01, 1), ylim=(max(0, min(0.9, 2 * low - 1)), 1.002))
        axes.xaxis.set_major_formatter(_PERCENT)
        axes.yaxis.set_major_formatter(_PERCENT)
    return plot.png


def learning(
    history: Mapping[str, Sequence[float]],
    label: str,
    percent: bool,
    colours: Palette | None = None,
) -> bytes:
    with (plot := Plot("Epoch", label)) as axes:
        for name, values in history.items():
            epochs = range(1, len(values) + 1)
            marker, colour = "." if len(values) < 5 else None, (colours or {}).get(name)
            axes.plot(epochs, values, label=name, marker=marker, color=colour)
        if any(value > 0 for values in history.values() for value in values):
            axes.set_yscale("log", nonpositive="mask")
            axes.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(_PERCENT if percent else "{x:g}")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.legend(ncols=1 + len(history) // 6)
    return plot.png


def outliers(rejection: Tensor, accepted: Mapping[str, Tensor]) -> bytes:
    with (plot := Plot("Digits rejected", "Outliers accepted")) as axes:
        for kind, shares in accepted.items():
            axes.plot(rejection, shares, label=kind)
        percent_log(axes, "x", 0.001)
        percent_log(axes, "y", 0.01)
        axes.set(xlim=(0, 1), ylim=(0, 1.1))
        axes.legend()
    return plot.png


def confusion(counts: np.ndarray, classes: Sequence[str]) -> bytes:
    side = 4.2 if len(classes) <= 20 else 8.0
    with (plot := Plot("Answer", "True class", (side + 0.6, side))) as axes:
        mistakes = np.ma.masked_equal(counts * (1 - np.eye(len(counts), dtype=int)), 0)
        norm = LogNorm(0.5, 3 * max(mistakes.filled(1).max(), 1))
        axes.imshow(mistakes, cmap=colormaps["Oranges"], norm=norm)
        axes.grid(False)
        if len(classes) <= 64:
            font = 9 if len(classes) <= 20 else 6
            names = [name[:12] for name in classes]
            turn = 90 if max(map(len, names)) > 1 else 0
            axes.set_xticks(range(len(classes)), names, fontsize=font, rotation=turn)
            axes.set_yticks(range(len(classes)), names, fontsize=font)
            for row, column in np.argwhere(counts):
                colour = "#999999" if row == column else "black"
                text = str(counts[row, column])
                axes.text(column, row, text, ha="center", va="center", size=font - 1.5, c=colour)
    return plot.png


def codebook(words: np.ndarray) -> bytes:
    size = 1.5 + min(0.14 * words.shape[1], 12), 1.0 + min(0.14 * len(words), 12)
    with (plot := Plot("Bit", "Class", size)) as axes:
        axes.imshow(words, cmap="binary", vmin=0, vmax=1, interpolation="nearest")
        axes.grid(False)
        axes.spines[:].set_visible(True)
        axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    return plot.png
