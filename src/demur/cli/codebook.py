"""Print an error-correcting codebook, one word a line."""

import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path

from demur.cli.outputs import add_overwrite, refuse_existing
from demur.errors import DemurError
from demur.storage.atomic import write_bytes


def add_arguments(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--classes", required=True, type=int, metavar="C")
    add("--length", required=True, type=int, metavar="N")
    add("--weight", required=True, type=int, metavar="M", help="the ones in each word")
    add("--distance", required=True, type=int, metavar="D", help="the least between two words")
    add("--seed", type=int, default=0)
    add("--exhaustive", action="store_true", help="use Stathopoulos's Algorithms 1 to 3")
    add("--draw", type=Path, metavar="FILE.png", help="also draw it")
    add_overwrite(parser)


def run(options: Namespace) -> int:
    from demur.models import codebook_search, codebooks

    refuse_existing(options, options.draw)
    if options.seed < 0:
        raise DemurError("The seed cannot be negative.")
    shape = options.length, options.weight, options.distance
    if options.exhaustive:
        codebook_search.check_possible(options.classes, *shape)
        words = codebooks.prune(codebooks.exhaustive_search(*shape), options.classes, options.seed)
    else:
        words = codebook_search.find_codebook(options.classes, *shape, options.seed)
    print(codebooks.as_text(words), end="")
    for name, apart in (
        ("Row", codebooks.distances(words)),
        ("Column", codebooks.distances(words.T)),
    ):
        print(f"{name} distances: {apart.min()} to {apart.max()}", file=sys.stderr)
    if options.draw:
        from demur.evaluation.reporting import plots

        write_bytes(options.draw, plots.codebook(words))
    return 0
