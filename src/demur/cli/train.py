"""Train a model, or sweep with -m. Takes Hydra overrides such as data=usps."""

from argparse import REMAINDER, ArgumentParser, Namespace

from demur.errors import DemurError

_FLAGS_OF_OTHERS = {
    "--out": "hydra.run.dir=DIR",
    "--on": "data.path=FOLDER",
    "--max-error": "rejection.max_error=1%",
    "--on-average": "rejection.on_average=true",
    "--per-class": "rejection.per_class=true",
    "--method": "rejection.use=METHOD",
    "--seed": "seed=0",
}


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("overrides", nargs=REMAINDER)


def run(options: Namespace) -> int:
    for flag in (one.partition("=")[0] for one in options.overrides):
        if setting := _FLAGS_OF_OTHERS.get(flag):
            raise DemurError(f"demur train takes settings, not {flag}. Write it as {setting}.")

    from demur.runs.launch import launch

    return 0 if launch(options.overrides) else 1
