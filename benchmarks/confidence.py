"""The papers' ideas, tried on builtin's confidence: confidence.py CELLS [OTHER_READER...]

CELLS is cells.zip unpacked. The ideas are judged on train/, which builtin did not learn from. It
also draws the reliability diagram of docs/fields.md, on test/.
"""

import sys
from pathlib import Path

import torch

from demur.evaluation.reporting.diagram import reliability_diagram
from demur.fields.decoding import as_answers, pooled
from demur.fields.decoding_v1 import SQUINT, choose, likeliest
from demur.fields.patterns import Pattern
from demur.fields.strips import stretched
from demur.recognizer import FieldRecognizer, load
from demur.recognizer.examples import read_examples
from demur.rejection import Answers, Curve
from demur.storage.atomic import write_bytes


def main(cells: str, *others: str) -> None:
    examples, builtin = read_examples(Path(cells, "train")), load("builtin")

    def view(reader: FieldRecognizer = builtin, stretch: float = 1) -> list[dict]:
        return [likeliest(reader.frames(stretched(x.strip.pixels, stretch))) for x in examples]

    def show(idea: str, answers: Answers) -> None:
        curve = Curve.of(torch.from_numpy(answers.confidence), torch.from_numpy(answers.wrong))
        accepted = 1 - curve.rejection_at(0.98)
        print(f"{idea}: {1 - curve.error:.1%} read, AURC {curve.aurc:.2%}, oracle {accepted:.1%}")

    def answered(*views: list[dict]) -> Answers:
        readings = [choose(pooled(*texts), Pattern()) for texts in zip(*views, strict=True)]
        return as_answers(readings, [one.label for one in examples])

    plain = view()
    show("probability", answers := answered(plain))
    answers.confidence -= [sorted(texts.values())[-2] for texts in plain]
    show("top-two margin", answers)
    show("a wider squint", answered(plain, view(stretch=1 / SQUINT)))
    show("a narrower squint", answered(plain, view(stretch=SQUINT)))
    show("that, only if unsure", builtin.answers(examples))
    if others:
        show("committee", answered(plain, *(view(load(other)) for other in others)))

    answers = builtin.answers(read_examples(Path(cells, "test")))
    picture = Path(__file__).parents[1] / "docs" / "images" / "confidence.png"
    write_bytes(picture, reliability_diagram(answers))


if __name__ == "__main__":
    main(*sys.argv[1:])
