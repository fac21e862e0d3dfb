"""The plot of every judged claim's effect and interval."""

from collections.abc import Mapping, Sequence

from matplotlib.lines import Line2D

from demur.evaluation.plots import Plot
from demur.reproduction.claims import Claim, Judgement
from demur.reproduction.verdicts import Verdict

_STYLES = {
    Verdict.HELD: ("#1b7837", "o"),
    Verdict.AGAINST: ("#c51b1b", "v"),
    Verdict.NO_DIFFERENCE: ("#2166ac", "s"),
    Verdict.UNDECIDED: ("#777777", "D"),
}
_WIDEST = 8  # times, either way. A ratio past it is drawn at the edge.


def plot(judged: Mapping[str, Sequence[tuple[Claim, Judgement]]]) -> bytes:
    """`judged` is by the study's name."""
    rows = [(name, *one) for name, claims in judged.items() for one in claims]
    label = "First figure over second, with the margin shaded"
    with (figure := Plot(label, size=(10, 1.2 + 0.22 * len(rows)))) as axes:
        for row, (_, claim, found) in enumerate(rows):
            (colour, marker), margin = _STYLES[found.verdict], claim.figure.margin
            ratio, *ends = (min(max(1 + one, 1 / _WIDEST), _WIDEST) for one in found.interval)
            axes.barh(row, 2 * margin, height=1, left=1 - margin, color="#e8e8e8")
            axes.plot(ends, [row, row], color=colour)
            axes.plot(ratio, row, marker=marker, color=colour, markersize=5, clip_on=False)
        axes.axvline(1, color="black", linewidth=0.8)
        axes.set(xscale="log", xlim=(1 / _WIDEST, _WIDEST), ylim=(len(rows) - 0.5, -0.5))
        axes.set_xticks([2.0**n for n in range(-3, 4)], ["1/8", "1/4", "1/2", "1", "2", "4", "8"])
        axes.set_yticks(range(len(rows)), [f"{name}: {one.text}" for name, one, _ in rows], size=8)
        axes.minorticks_off()
        axes.grid(False, axis="y")
        keys = [Line2D([], [], color=c, marker=m, label=name) for name, (c, m) in _STYLES.items()]
        figure.figure.legend(handles=keys, loc="outside upper right", ncols=len(keys))
    return figure.png
