"""Both mistakes of the rule for "the same sample": copies that pass, and look-alikes that go.

python benchmarks/copies.py
It needs the archives of fields in $DEMUR_DATA.
"""

import csv
import io
import zipfile
from collections.abc import Callable
from pathlib import PurePosixPath

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from demur.data.downloads import data_root
from demur.tables.samples import Sample, fresh, kept_sketches
from demur.tables.sketches import sketch

# The rule was tuned on the train/ folders, and on the weather cells, which have no splits.
SETS = {
    "cells": "calibration/",
    "parish": "calibration/",
    "tallies": "fields/calibration/",
    "weather": "cells/",
    "writers": "test/",
}
COPIED = 200
Field = tuple[Image.Image, str]


def jpeg(image: Image.Image, quality: int, scale: float = 1) -> Image.Image:
    size = round(scale * image.width), round(scale * image.height)
    image.resize(size).save(buffer := io.BytesIO(), "jpeg", quality=quality)
    return Image.open(buffer)


CHANGES: dict[str, Callable[[Image.Image], Image.Image]] = {
    **{f"JPEG {q}": lambda image, q=q: jpeg(image, q) for q in (90, 75, 50, 20)},
    "half the size": lambda image: jpeg(image, 90, 0.5),
    "twice the size": lambda image: jpeg(image, 90, 2),
    "darker": lambda image: image.point(lambda level: 0.8 * level),
}


def read(name: str, folder: str) -> list[Field]:
    with zipfile.ZipFile(data_root() / f"{name}.zip") as archive:
        files = [x for x in archive.namelist() if x.startswith(folder) and x[-3:] in ("png", "jpg")]
        labels = {}
        for table in (x for x in (f"{folder}labels.csv", "labels.csv") if x in archive.namelist()):
            rows = csv.DictReader(io.StringIO(archive.read(table).decode()))
            labels |= {PurePosixPath(row["path"]).name: row["label"] for row in rows}
        paths = [PurePosixPath(files[i]) for i in np.random.default_rng(0).permutation(len(files))]
        return [
            (Image.open(archive.open(str(x))).convert("L"), labels.get(x.name, x.parent.name))
            for x in paths[:1500]
        ]


def printed(text: str, grain: float, rng: np.random.Generator) -> Image.Image:
    """One text in one box, moved by up to a pixel as a scanner moves it."""
    image, (x, y) = Image.new("L", (480, 192), 235), rng.uniform(-4, 4, 2)
    draw = ImageDraw.Draw(image)
    draw.rectangle((12 + x, 12 + y, 468 + x, 180 + y), outline=60, width=5)
    draw.text((150 + x, 10 + y), text, 30, ImageFont.load_default(144))
    noisy = np.asarray(image.reduce(4)) + rng.normal(0, grain, (48, 120))
    return Image.fromarray(noisy.clip(0, 255).round().astype(np.uint8))


def samples(fields: list[Field], tag: str = "") -> list[Sample]:
    return [
        Sample(f"{tag}{n}", label, sketch(np.asarray(image)))
        for n, (image, label) in enumerate(fields)
    ]


def main() -> None:
    print(f"set: distinct fields that were dropped; of {COPIED} copies, those known as trained on")
    for name, folder in SETS.items():
        fields = read(name, folder)
        originals, written = samples(fields), [one for one in fields if one[1]][:COPIED]
        learned = kept_sketches(samples(written))
        known = {
            how: ~fresh(samples([(change(image), label) for image, label in written]), (), learned)
            for how, change in CHANGES.items()
        }
        many = [(jpeg(x, q), label) for x, label in written[:10] for q in range(20, 100, 5)]
        print(
            f"{name}: {np.sum(~fresh(originals))} of {len(fields):,};",
            ", ".join(f"{how} {found.mean():.1%}" for how, found in known.items()),
            f"; 10 fields at 16 qualities count as {fresh(samples(many)).sum()}",
        )
    print(f"Of {COPIED} simulated scans of the same text, those that were dropped")
    rng = np.random.default_rng(0)
    for text, grain, quality in ("", 3, 0), ("", 0, 0), ("10", 3, 0), ("10", 3, 75), ("10", 0, 0):
        images = [printed(text, grain, rng) for _ in range(COPIED)]
        fields = [(jpeg(image, quality) if quality else image, text) for image in images]
        print(
            f"{text!r}, grain {grain}, JPEG {quality or 'none'}:", np.sum(~fresh(samples(fields)))
        )


if __name__ == "__main__":
    main()
