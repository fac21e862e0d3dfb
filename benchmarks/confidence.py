"""Draw builtin's reliability diagram for docs/fields.md: confidence.py SHARED"""

import sys
import tempfile
from pathlib import Path

from fields import labelled, unpacked

from demur.evaluation.reporting.diagram import reliability_diagram
from demur.recognizer import load
from demur.recognizer.labelled import answers_to
from demur.storage.atomic import write_bytes


def main(shared: str) -> None:
    with tempfile.TemporaryDirectory() as folder:
        cells = labelled(unpacked(Path(shared), Path(folder)), "cells", "test")
        answers = answers_to(load("builtin"), *zip(*cells, strict=True))
    picture = Path(__file__).parents[1] / "docs" / "images" / "confidence.png"
    write_bytes(picture, reliability_diagram(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
