"""Write a neural recognizer as one ONNX file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from demur.cli.outputs import add_overwrite, require_files


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("recognizer", type=Path, help="builtin, a recognizer, or its run or sweep")
    parser.add_argument("--out", required=True, type=Path, metavar="FILE.onnx")
    add_overwrite(parser)


def run(options: Namespace) -> int:
    from demur.recognizer import load
    from demur.recognizer.export import export_onnx

    require_files(options, options.out)
    export_onnx(load(options.recognizer), options.out)
    print(f"Wrote {options.out}")
    return 0
