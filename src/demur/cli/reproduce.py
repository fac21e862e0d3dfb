"""List the papers' experiments, or run the named ones and set our figures beside theirs."""

from argparse import ArgumentParser, Namespace
from pathlib import Path


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME", help="studies, or `all`; Hydra overrides may follow")
    add("--out", type=Path, default=Path("reproduction"), metavar="DIR", help="(reproduction)")
    add("--page", type=Path, metavar="FILE.md", help="where to write the results (DIR/results.md)")


def run(options: Namespace) -> int:
    from demur.evaluation.reporting import terminal
    from demur.reproduction import runner

    names = [name for name in options.names if "=" not in name]
    if not names:
        rows = [[name, one.title, f"{one.minutes}"] for name, one in runner.STUDIES.items()]
        terminal.show_table(["name", "what", "minutes on two cores"], rows, text=2)
        return 0
    overrides = [name for name in options.names if "=" in name]
    page = options.page or options.out / "results.md"
    terminal.say(runner.reproduce(names, options.out, overrides, page), f"Wrote {page}")
    return 0
