"""Train a run again from its own config, and say whether the scores are identical."""

from argparse import ArgumentParser, Namespace
from datetime import datetime
from pathlib import Path

from demur.storage.atomic import refuse_overwrite, require_writable


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("source", type=Path, metavar="RUN", help="the folder of a finished run")
    parser.add_argument("--out", type=Path, metavar="DIR", help="(a new folder in outputs)")


def run(options: Namespace) -> int:
    out = options.out or Path("outputs", f"{datetime.now():%Y-%m-%d_%H-%M-%S_%f}")
    refuse_overwrite(out, "Choose another place.")
    require_writable(out, folder=True)

    from demur.runs.repeating import repeat

    scores, circumstances = repeat(options.source, out)
    if scores:
        print(f"\nThe scores of {out} differ from those of {options.source}:")
        print(*(f"  {line}" for line in scores), sep="\n")
    else:
        print(f"\nThe scores of {out} are identical to those of {options.source}.")
    if circumstances:
        print("What has changed since:", *(f"  {line}" for line in circumstances), sep="\n")
    elif scores:
        print("Nothing in provenance.json has changed.")
    return 1 if scores else 0
