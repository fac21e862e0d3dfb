"""The plot of judged claims: each one's effect and interval."""

import io
import textwrap
from collections.abc import Mapping, Sequence

from matplotlib.lines import Line2D
from PIL import Image

from demur.evaluation.reporting.plots import Plot
from demur.reproduction.claims import Claim, Judgement
from demur.reproduction.verdicts import ClaimVerdict

_STYLES = {
    ClaimVerdict.HELD: ("#1b7837", "o"),
    ClaimVerdict.AGAINST: ("#c51b1b", "v"),
    ClaimVerdict.NO_DIFFERENCE: ("#2166ac", "s"),
    ClaimVerdict.UNDECIDED: ("#777777", "D"),
}
_WIDEST = 8  # times, either way. A ratio past it is drawn at the edge.
_COLUMNS = 72  # of a claim's text


def plot(judged: Mapping[str, Sequence[tuple[Claim, Judgement]]]) -> bytes:
    """`judged` is by the heading of its claims."""
    rows: list[str | tuple[Claim, Judgement]] = []
    for name, claims in judged.items():
        rows += [name, *claims]
    texts = [textwrap.fill(one if isinstance(one, str) else one[0].text, _COLUMNS) for one in rows]
    pitch = 0.35 if any("\n" in text for text in texts) else 0.21
    label = "Ratio to the rival: lower is better, and grey does not matter"
    with (figure := Plot(label, size=(10, 1.2 + pitch * len(rows)))) as axes:
        ticks = axes.set_yticks(range(len(rows)), texts, size=9)
        for row, one in enumerate(rows):
            if isinstance(one, str):
                ticks[row].label1.set_fontweight("bold")
                continue
            claim, found = one
            (colour, marker), margin = _STYLES[found.verdict], claim.figure.margin
            ratio, *ends = (min(max(1 + at, 1 / _WIDEST), _WIDEST) for at in found.interval)
            axes.barh(row, 2 * margin, height=1, left=1 - margin, color="#e8e8e8")
            axes.plot(ends, [row, row], color=colour)
            axes.plot(ratio, row, marker=marker, color=colour, markersize=5, clip_on=False)
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set(xscale="log", xlim=(1 / _WIDEST, _WIDEST), ylim=(len(rows) - 0.5, -0.5))
        axes.set_xticks([2.0**n for n in range(-3, 4)], ["1/8", "1/4", "1/2", "1", "2", "4", "8"])
        axes.tick_params("y", length=0, pad=7)
        axes.tick_params("x", labeltop=True)
        axes.minorticks_off()
        axes.grid(False, axis="y")
        keys = [Line2D([], [], color=c, marker=m, label=name) for name, (c, m) in _STYLES.items()]
        figure.figure.legend(handles=keys, loc="outside upper right", ncols=len(keys))
    return _with_palette(figure.png)


def _with_palette(png: bytes) -> bytes:
    """The plot is tall and has few colours, so this keeps the committed file small."""
    buffer, image = io.BytesIO(), Image.open(io.BytesIO(png)).convert("RGB")
    image.quantize(method=Image.Quantize.FASTOCTREE).save(buffer, "png", optimize=True)
    return buffer.getvalue()
