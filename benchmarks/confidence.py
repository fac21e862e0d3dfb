"""The papers' ideas, tried on builtin's confidence: confidence.py CELLS [OTHER_READER...]

CELLS is cells.zip unpacked. The ideas are judged on train/, which builtin did not learn from. It
also draws the reliability diagram of docs/fields.md, on test/.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import torch
from PIL import Image

from demur.evaluation.diagram import reliability_diagram
from demur.fields.decoding import as_answers, choose, likeliest
from demur.fields.patterns import Pattern
from demur.fields.strips import HEIGHT, STRIDE
from demur.recognizer import load
from demur.recognizer.examples import read_examples
from demur.recognizer.fields import session_of
from demur.rejection import Curve
from demur.storage.atomic import write_bytes


def squint(pixels: np.ndarray, stretch: float, margin: int) -> np.ndarray:
    size = STRIDE * round(pixels.shape[1] * stretch / STRIDE), HEIGHT
    padded = Image.fromarray(np.pad(pixels, margin, "edge"))
    return np.asarray(padded.resize(size, Image.Resampling.BICUBIC))


def pooled(*views: list[dict[str, float]]) -> list[dict[str, float]]:
    sums = (sum(map(Counter, texts), Counter()) for texts in zip(*views, strict=True))
    return [{text: total / len(views) for text, total in one.items()} for one in sums]


def main(cells: str, *others: str) -> None:
    examples = read_examples(Path(cells, "train"))

    def view(reader: str = "builtin", stretch: float = 1, margin: int = 0) -> list[dict]:
        session = session_of(load(reader).model.content)
        strips = (squint(one.strip.pixels, stretch, margin) / np.float32(255) for one in examples)
        return [likeliest(session.run(None, {"strips": x[None, None]})[0][0]) for x in strips]

    def show(idea: str, texts: list[dict[str, float]], by_margin: bool = False) -> None:
        readings = [choose(one, Pattern()) for one in texts]
        answers = as_answers(readings, [one.label for one in examples])
        if by_margin:
            answers.confidence -= [sorted(one.values())[-2] for one in texts]
        curve = Curve.of(torch.from_numpy(answers.confidence), torch.from_numpy(answers.wrong))
        accepted = 1 - curve.rejection_at(0.98)
        print(f"{idea}: {1 - curve.error:.1%} read, AURC {curve.aurc:.2%}, oracle {accepted:.1%}")

    plain, squints = view(), [view(stretch=1.1, margin=2), view(stretch=0.87)]
    show("probability", plain)
    show("top-two margin", plain, by_margin=True)
    show("one squint", pooled(plain, squints[0]))
    show("two squints", pooled(plain, *squints))
    if others:
        show("committee", pooled(plain, *map(view, others)))

    answers = load("builtin").answers(read_examples(Path(cells, "test")))
    picture = Path(__file__).parents[1] / "docs" / "images" / "confidence.png"
    write_bytes(picture, reliability_diagram(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
