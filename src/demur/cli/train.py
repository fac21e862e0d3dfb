"""Train a model, or sweep with -m. Takes Hydra overrides such as data=usps."""

from argparse import REMAINDER, ArgumentParser, Namespace


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("overrides", nargs=REMAINDER)


def run(options: Namespace) -> int:
    from demur.runs.launch import launch

    return 0 if launch(options.overrides) else 1
