"""Compare the settings of sweeps over their seeds or folds, in tables and figures for a paper."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from demur.cli.outputs import add_overwrite, require_files
from demur.errors import DemurError
from demur.storage.atomic import require_writable, write_together


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("sources", nargs="+", type=Path, metavar="SWEEP", help="folders of sweeps or runs")
    add("--out", type=Path, default=Path("comparison"), metavar="DIR", help="(comparison)")
    add(
        "--baseline",
        default="",
        metavar="ROW",
        help="overrides of a setting, a method or both, as in 'head=place frm' (the first, ftrm)",
    )
    add("--methods", type=_names, default=[], metavar="A,B", help="the rows to keep (all)")
    add("--metrics", type=_names, metavar="A,B", help="columns to show (error,aurc,auroc)")
    add("--resamples", type=int, default=1000, help="of the test samples (1000)")
    add_overwrite(parser)


def _names(text: str) -> list[str]:
    return text.replace(",", " ").split()


def run(options: Namespace) -> int:
    if options.resamples and not 20 <= options.resamples <= 10_000:
        raise DemurError("--resamples runs from 20 to 10,000, or is 0 for no intervals.")
    require_writable(options.out, folder=True)

    from demur.evaluation.reporting import paper
    from demur.runs import comparing

    require_files(options, *(options.out / name for name in (*paper.TABLES, *paper.FIGURES)))
    trials = comparing.read_trials(comparing.finished_runs(options.sources))
    known = dict.fromkeys(name for one in trials for row in one.figures.values() for name in row)
    for name in options.metrics or ():
        if name not in known:
            raise DemurError(f"No run has the metric {name}. Choose from {', '.join(known)}.")
    metrics = options.metrics or paper.METRICS
    table = comparing.table_of(trials, options.baseline, options.methods, options.resamples)
    files: dict[str, str | bytes] = {**paper.tables(table, metrics), **paper.figures(table)}
    write_together({options.out / name: content for name, content in files.items()})
    paper.show(table, metrics)
    print(f"Wrote {', '.join(files)} in {options.out}")
    return 0
