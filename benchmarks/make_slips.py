"""Makes the sample form of the manual, and photos of filled copies: make_slips.py FOLDER [COUNT]

The digits are by the test writers of writers.zip in DEMUR_DATA, which `builtin` has not seen. The
paper, the desk and the camera are simulated. The writer of every third slip adds up wrongly.
"""

import os
import sys
import zipfile
from collections import defaultdict
from pathlib import Path

import cv2
import numpy as np
from paper import Paper, photograph
from PIL import Image

from demur.forms.alignment.relief import resized
from demur.storage.tables import write_csv

FRUIT = "apples", "pears", "plums"
PAPER, INK = np.array([1, 0.98, 0.93]), np.array([0.1, 0.16, 0.55])


def slip() -> Paper:
    paper = Paper(Image.new("L", (1000, 760), 255))
    paper.text(70, 45, "Harvest slip", 48)
    paper.text(70, 160, "Date", 26)
    paper.box("date", 150, 135, 470, 210)
    paper.text(620, 160, "Plot", 26)
    paper.box("plot", 700, 135, 930, 210)
    for row, name in enumerate((*FRUIT, "total")):
        top = 260 + 95 * row
        paper.box("", 70, top, 621, top + 96)
        paper.text(90, top + 30, f"{name.capitalize()}, in kg", 30)
        paper.box(name, 620, top, 930, top + 96)
    paper.text(70, 675, "Hand this in at the barn before you leave.", 22)
    return paper


def form_file(paper: Paper) -> str:
    kinds = {"date": "type: date, order: dmy", "plot": 'pattern: "[0-9]{3}"'}
    fields = [
        f"  {name}: {{box: {paper.sides(name)}, {kinds.get(name, 'type: integer, min: 0')}}}"
        for name in paper.boxes
    ]
    lines = "version: 1", "page: blank.png", "fields:", *fields, "checks:"
    return "\n".join([*lines, f"  - total == {' + '.join(FRUIT)}\n"])


def hands() -> list[dict[str, list[np.ndarray]]]:
    """Each writer's pictures of each digit, cut to their ink."""
    found = defaultdict(lambda: defaultdict(list))
    with zipfile.ZipFile(Path(os.environ["DEMUR_DATA"], "writers.zip")) as archive:
        for name in sorted(x for x in archive.namelist() if x.startswith("test/") and ".png" in x):
            grey = np.array(Image.open(archive.open(name)).convert("L"))[3:-3, 3:-3]
            left, top, width, height = cv2.boundingRect(np.uint8(grey < 200))
            ink = 255 - cv2.erode(grey[top : top + height, left : left + width], np.ones((2, 2)))
            writer = Path(name).name.partition("-")[0]
            found[writer][name[5]].append(255 - cv2.convertScaleAbs(ink, alpha=1.8))
    return list(found.values())


def written(text: str, hand: dict[str, list[np.ndarray]], rng: np.random.Generator) -> np.ndarray:
    line, left = np.full((80, 90 * len(text) + 20), 255, np.uint8), 10
    for character in text:
        if character == ".":
            cv2.circle(line, (left + 5, 64), 3, 30, -1, cv2.LINE_AA)
            left += 18
            continue
        digit = hand[character][rng.integers(len(hand[character]))]
        digit = resized(digit, rng.uniform(50, 58) / max(digit.shape))
        top = int(rng.integers(64, 72)) - len(digit)
        line[top : top + len(digit), left : left + digit.shape[1]] = digit
        left += digit.shape[1] + int(rng.integers(4, 12))
    return line[:, : left + 6]


def main(folder: Path, count: int) -> None:
    paper, writers, labels = slip(), hands(), []
    (folder / "inbox").mkdir(parents=True, exist_ok=True)
    paper.image.save(folder / "blank.png", optimize=True)
    (folder / "form.yaml").write_text(form_file(paper))
    for number in range(1, count + 1):
        rng = np.random.default_rng(number)
        day, weights = rng.integers(1, 31), rng.integers(5, 300, 3)
        texts = {"date": f"{day}.9.26", "plot": f"{rng.integers(1, 120):03}"}
        texts |= dict(zip(FRUIT, map(str, weights), strict=True))
        texts["total"] = str(weights.sum() - 10 * (number % 3 == 0))
        ink = np.full_like(paper.blank, 255)
        for name, text in texts.items():
            paper.paste(ink, name, written(text, writers[number % len(writers)], rng), fill=0.85)
        page = paper.blank[..., None] * PAPER * (INK + (1 - INK) * ink[..., None] / 255)
        turn = rng.uniform(-9, 9) + 90 * (number % 4 == 2)
        photo = photograph(page.astype(np.uint8), number, turn, tilt=0.08, size=900, shade=0.08)
        Image.fromarray(photo.pixels).save(folder / f"inbox/{number}.jpg", quality=70)
        labels.append({"path": f"inbox/{number}.jpg", **texts, "date": f"2026-09-{day:02}"})
    write_csv(folder / "labels.csv", labels)


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 3)
