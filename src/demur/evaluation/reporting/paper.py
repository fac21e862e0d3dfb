"""A comparison of settings as a paper needs it: CSV, Markdown, LaTeX and vector figures."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import torch
from matplotlib.ticker import PercentFormatter

from demur.evaluation.reporting import terminal
from demur.evaluation.reporting.plots import Plot, percent_log
from demur.evaluation.settings_table import Key, Row, SettingsTable
from demur.storage.tables import csv_line

METRICS = "error", "aurc", "auroc", "shift_aurc"  # shown unless others are asked for
TABLES = "table.csv", "table.md", "table.tex"
FIGURES = tuple(f"{name}.{kind}" for name in ("curves", "aurc") for kind in ("svg", "pdf"))
REJECTIONS = torch.cat([torch.zeros(1), torch.logspace(-3, math.log10(0.9), 60)]).double()

_NO_SHARES = "brier", "nll", "samples", "shift_samples", "threshold", "empty_threshold"
_CAPITALS = re.compile(r"\b(aurc|augrc|auroc|aupr|fpr|tpr|ece|nll)\b")
_LATEX = {
    **{sign: "\\" + sign for sign in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "±": r"$\pm$",
    # After the \\ that ends a row, LaTeX would take either for an argument.
    "[": "{[}",
    "*": "{*}",
}


class _Grid(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    caption: str


def name_of(key: Key) -> str:
    return ", ".join(key)


def _title(metric: str) -> str:
    words = _CAPITALS.sub(lambda found: found[0].upper(), metric.replace("_", " "))
    words = words.replace("e AURC", "E-AURC") if metric == "e_aurc" else words
    return words[0].upper() + words[1:] + ("" if metric in _NO_SHARES else " (%)")


def _column(rows: Sequence[Row], metric: str) -> list[str]:
    """Every cell has the decimals that give the column's least mean three digits."""
    scale = 1 if metric in _NO_SHARES else 100
    sizes = [size for row in rows if 0 < (size := abs(scale * row.get(metric, 0))) < math.inf]
    places = min(max(2 - math.floor(math.log10(min(sizes, default=1))), 2), 5)

    def cell(row: Row) -> str:
        if metric not in row:
            return ""
        figures = (one for one in (row[metric], row[f"{metric}_sd"]) if not math.isnan(one))
        text = " ± ".join(f"{scale * one:.{places}f}" for one in figures)
        some = row.get(f"{metric}_runs")
        return f"{text} ({some} of {row['runs']})" if some else text

    return [cell(row) for row in rows]


def _effect(row: Row) -> str:
    if "aurc_effect" not in row:
        return "baseline" if row["baseline"] else ""
    figures = (100 * row[f"aurc_effect{end}"] for end in ("", "_low", "_high"))
    text = "{:+.1f} [{:+.1f}, {:+.1f}]".format(*figures)
    some = row["paired_runs"]
    return f"{text} ({some} of {row['runs']})" if some < row["runs"] else text


def _grid(table: SettingsTable, metrics: Sequence[str]) -> _Grid:
    rows = table.rows
    columns = {
        "Setting": [row["setting"] for row in rows],
        "Method": [row["method"] for row in rows],
        "Runs": [str(row["runs"]) for row in rows],
        **{_title(x): _column(rows, x) for x in metrics if any(x in row for row in rows)},
    }
    data = "; ".join(dict.fromkeys(row["data"] for row in rows))
    over = "folds and any seeds" if table.has_folds else "seeds"
    caption = f"Test figures on {data}: the mean ± the standard deviation over {over}."
    if any("aurc_effect" in row for row in rows):
        columns["AURC against baseline (%)"] = [_effect(row) for row in rows]
        caption += (
            " The last column is the relative change, with its paired 95% interval. Intervals are "
            "not corrected for their number."
        )
    return _Grid(list(columns), [list(row) for row in zip(*columns.values(), strict=True)], caption)


def show(table: SettingsTable, metrics: Sequence[str] = METRICS) -> None:
    grid = _grid(table, metrics)
    terminal.show_table(grid.header, grid.rows, text=2)
    terminal.say(grid.caption)


def tables(table: SettingsTable, metrics: Sequence[str] = METRICS) -> dict[str, str]:
    """The text of each of TABLES."""
    grid = _grid(table, metrics)
    return dict(zip(TABLES, (_csv(table.rows), _markdown(grid), _latex(grid)), strict=True))


def _csv(rows: Sequence[Row]) -> str:
    def unrounded(value: object) -> object:
        return repr(value) if isinstance(value, float) and not math.isnan(value) else value

    columns = list(dict.fromkeys(column for row in rows for column in row))
    lines = (csv_line(unrounded(row.get(column)) for column in columns) for row in rows)
    return csv_line(columns) + "".join(lines)


def _markdown(grid: _Grid) -> str:
    def text(cell: str) -> str:
        # An underscore within a word is no emphasis, nor a bracket without a parenthesis a link.
        return re.sub(r"[\\`*<>|$&~]|\b_|_\b|\](?=\()", r"\\\g<0>", " ".join(cell.split()))

    rule = ["---"] * 2 + ["---:"] * (len(grid.header) - 2)
    lines = (f"| {' | '.join(map(text, row))} |" for row in (grid.header, rule, *grid.rows))
    return "\n".join([*lines, "", text(grid.caption), ""])


def _latex(grid: _Grid) -> str:
    def text(cell: str) -> str:
        escaped = " ".join(cell.split()).translate(str.maketrans(_LATEX))
        return re.sub(r"(?<![^ }])-(?=\d)", "$-$", escaped)

    def line(cells: Sequence[str]) -> str:
        return " & ".join(map(text, cells)) + r" \\"

    body = []
    for index, (setting, *rest) in enumerate(grid.rows):
        is_new = not index or setting != grid.rows[index - 1][0]
        body += [r"\midrule", line([setting, *rest])] if is_new else [line(["", *rest])]
    return "\n".join(
        [
            r"% Needs \usepackage{booktabs}.",
            f"% {text(grid.caption)}",
            rf"\begin{{tabular}}{{ll{'r' * (len(grid.header) - 2)}}}",
            *(r"\toprule", line(grid.header), *body, r"\bottomrule", r"\end{tabular}", ""),
        ]
    )


def figures(table: SettingsTable) -> dict[str, bytes]:
    """The content of each of FIGURES."""
    plots = {"curves": _curves(table), "aurc": _areas(table)}
    return {
        f"{name}.{kind}": one for name, plot in plots.items() for kind, one in plot.files.items()
    }


def _curves(table: SettingsTable) -> Plot:
    """Each line is a mean over runs, in the band from the least to the greatest."""
    keys = table.leaders()
    size = 5.5, 3.6 + 0.19 * len(keys)
    with (plot := Plot("Rejected", "Error among the accepted", size, ("svg", "pdf"))) as axes:
        lines = []
        for index, key in enumerate(keys):
            risks, style = table.risks(key, REJECTIONS), ("-", "--", ":")[index // 10 % 3]
            lines += axes.plot(REJECTIONS, risks.mean(0), style)
            colour = lines[-1].get_color()
            axes.fill_between(REJECTIONS, *risks.aminmax(dim=0), color=colour, alpha=0.15, lw=0)
        percent_log(axes, "x", 0.001)
        percent_log(axes, "y", 0.0001)
        axes.set_xlim(0, 1)
        axes.set_ylim(bottom=max(axes.get_ylim()[0], 0))
        plot.figure.legend(lines, map(name_of, keys), loc="outside lower center")
    return plot


def _areas(table: SettingsTable) -> Plot:
    """A dot for each run, and a bar at their mean."""
    size = 6.5, 0.8 + 0.2 * min(len(table.rows), 500)
    with (plot := Plot("AURC", "", size, ("svg", "pdf"))) as axes:
        for place, (key, trials) in enumerate(table.trials.items()):
            areas = [one.figures[key[1]]["aurc"] for one in trials]
            colour = "#c51b1b" if key in table.baselines.values() else "#2166ac"
            axes.plot(areas, [place] * len(areas), ".", color=colour, alpha=0.5)
            axes.plot(table.rows[place]["aurc"], place, "|", color=colour, markersize=10, mew=2)
        axes.set_yticks(range(len(table.rows)), map(name_of, table.trials), size=8)
        axes.set(xlim=(0, None), ylim=(len(table.rows) - 0.5, -0.5))
        axes.xaxis.set_major_formatter(PercentFormatter(1))
    return plot
