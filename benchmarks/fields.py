"""`builtin` beside PP-OCRv6: fields.py SHARED [sources] [made] [speed] [memory] [tuning]

SHARED holds data/ and cases/. The peer is the model file in the rapidocr package:
pip install --no-deps rapidocr.
"""

import argparse
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Sequence
from importlib import metadata
from itertools import cycle, groupby
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from non_digits import non_digits
from other_fields import NO_NUMBERS, NUMBERS, OTHER_MARKS, OtherFields
from PIL import Image
from timing import DEMUR, command

from demur.fields.sessions import session_of
from demur.fields.types import FieldType
from demur.recognizer import FieldRecognizer, load
from demur.tables.labels import read_labels

Fields = Sequence[tuple[Any, str]]  # images and their labels

# The folder that holds the splits, and what the fields hold.
SOURCES = {
    "cells": ("cells", {}),
    "tallies": ("tallies/fields", {"type": "integer"}),
    "weather": ("weather/cells", {"type": "decimal", "places": 1}),
    "parish": ("parish", {"type": "integer"}),
}
# The files of cases/fields that may be accepted, and as what.
CASES = {"44_raised_57": "44.57", "overwritten_33": "33", "sideways_903": "903"}
CASES |= {"pad": "4915", "red-on-green": "29"}


def unpacked(shared: Path, work: Path) -> Path:
    for name in (*SOURCES, "writers"):
        with zipfile.ZipFile(shared / "data" / f"{name}.zip") as archive:
            archive.extractall(work / name)
    return work


def labelled(work: Path, source: str, split: str) -> Fields:
    """A split of a source. The weather cells have none, so all of them."""
    folder, holds = work / SOURCES[source][0], FieldType.of(**SOURCES[source][1])
    folder = folder if source == "weather" else folder / split
    rows = read_labels(folder, as_label=holds.label if holds else None)
    return [(row.name, row.label) for row in rows]


class Peer:
    """PP-OCRv6 small on one thread, its output held to digits and marks."""

    def __init__(self) -> None:
        self.session = session_of(self.path().read_bytes())
        alphabet = ["", *self.session.get_modelmeta().custom_metadata_map["character"].splitlines()]
        self.symbols = ["", *"0123456789-.,"]
        self.columns = [alphabet.index(symbol) for symbol in self.symbols]

    @staticmethod
    def path() -> Path:
        package = metadata.distribution("rapidocr")
        return Path(package.locate_file("rapidocr/models/PP-OCRv6_rec_small.onnx"))

    def read(self, source: str | Path) -> str:
        image = Image.open(source).convert("RGB")
        width = -(-48 * image.width // image.height)
        pixels = np.asarray(image.resize((width, 48), Image.Resampling.BILINEAR), np.float32)
        strip = np.zeros((1, 3, 48, max(width, 320)), np.float32)
        strip[0, :, :, :width] = pixels[:, :, ::-1].transpose(2, 0, 1) / 127.5 - 1
        frames = self.session.run(None, {self.session.get_inputs()[0].name: strip})[0][0]
        best = frames[:, self.columns].argmax(1)
        return "".join(self.symbols[index] for index, _ in groupby(best))

    def judge(self, fields: Fields, holds: FieldType) -> None:
        """Its text gets the same type as ours."""
        right = [holds.meaning(self.read(image)).value == label for image, label in fields]
        print(f"    the peer reads {np.mean(right):.1%}", flush=True)


def judge(title: str, reader: FieldRecognizer, fields: Fields) -> int:
    """Prints the figures, and returns how many were accepted wrongly."""
    images, labels = zip(*fields, strict=True)
    read = list(reader.stream(images))
    texts = np.array(["" if one.reason == "blank" else one.label or "?" for one in read])
    right, accepted = texts == labels, np.array([one.decision == "accept" for one in read])
    wrong = accepted & ~right
    print(
        f"{title} ({len(fields):,}): {right.mean():.1%} read, {accepted.mean():.1%} accepted, "
        f"{wrong.sum()} of those wrongly ({wrong.sum() / max(accepted.sum(), 1):.1%}), "
        f"{(wrong & (texts == '')).sum()} as empty",
        flush=True,
    )
    return int(wrong.sum())


class Benchmark(NamedTuple):
    shared: Path
    work: Path
    reader: str
    split: str

    def sources(self) -> None:
        reader, peer = load(self.reader), Peer()
        for source, (_, settings) in SOURCES.items():
            fields, typed = labelled(self.work, source, self.split), reader.with_type(**settings)
            judge(source, typed, fields)
            judge("    with the peer as second reader", typed.with_second(peer.path()), fields)
            peer.judge(fields, typed.type)
        files = sorted(self.work.glob(f"writers/{self.split}/*/*"))
        judge("writers", reader, digits := [(path, path.parent.name) for path in files])
        peer.judge(digits, FieldType())

    def made(self, name: str | Path = "") -> None:
        reader = load(name or self.reader)
        cases = sorted(self.shared.glob("cases/fields/*"))
        judge("cases/fields", reader, [(path, CASES.get(path.stem, "?")) for path in cases])
        named = [(x, x.name.split("-")[0]) for x in sorted(self.shared.glob("cases/images/*/*"))]
        judge("cases/images with a digit", reader, [case for case in named if case[1] != "none"])
        others = [(x, "" if "empty" in x.parent.name else "?") for x, y in named if y == "none"]
        judge("cases/images with none", reader, others)

        maker = OtherFields(self.work / "writers" / self.split)
        for kind, fields in maker.made(200, *NUMBERS, *NO_NUMBERS).items():
            judge(kind, reader, fields)
        for kind, images in non_digits(200, seed=0).items():
            judge(kind, reader, [(image, "?") for image in images])
        marked = maker.made(200, *OTHER_MARKS)
        wrong = sum(judge(kind, reader, fields) for kind, fields in marked.items())
        print(f"Other marks accepted as a wrong number: {wrong / (200 * len(marked)):.2%}")
        judge("dates", reader.with_type("date", order="dmy"), maker.made(200, "date")["date"])
        judge("times", reader.with_type("time"), maker.made(200, "time")["time"])

    def speed(self) -> None:
        files = [name for name, _ in labelled(self.work, "cells", self.split)]
        reader, peer, seconds = load(self.reader), Peer(), np.zeros(2)
        reader.predict(files[0]), peer.read(files[0])
        for start in range(0, 500, 50):  # in turns, so that both meet the same machine
            times = [time.process_time()]
            for read in lambda some: list(reader.stream(some)), lambda x: list(map(peer.read, x)):
                read(files[start : start + 50])
                times.append(time.process_time())
            seconds += np.diff(times)
        ours, theirs = 500 / seconds
        print(f"Fields a CPU second: {ours:.0f}, the peer {theirs:.0f}: {ours / theirs:.1f} times")

        def first_row() -> float:
            started, quiet = time.perf_counter(), subprocess.DEVNULL
            line = [*DEMUR, "predict", self.reader, self.work / "cells" / self.split]
            with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=quiet) as process:
                process.stdout.readline(), process.stdout.readline()
                return time.perf_counter() - started

        print(f"First row: {np.median([first_row() for _ in range(5)]):.2f} s", flush=True)

    def memory(self) -> None:
        files = [name for name, _ in labelled(self.work, "cells", self.split)]
        for count in 10_000, 100_000:
            (folder := self.work / str(count)).mkdir()
            for index, file in zip(range(count), cycle(files)):
                (folder / f"{index:06}.jpg").symlink_to(file)
            seconds, megabytes = command("predict", self.reader, folder)
            print(f"{count:,} files: {count / seconds:.0f} a second, peak {megabytes:.0f} MB")

    def tuning(self) -> None:
        tuned, certified, cells = self.work / "tuned", self.work / "certified", self.work / "cells"
        options = f"data.path={cells}/train", f"init={self.reader}"
        seconds, _ = command("train", *options, f"hydra.run.dir={tuned}")
        print(f"Fine-tuned in {seconds:.0f} s")
        on = "--on", cells / "calibration"
        command("calibrate", tuned, *on, "--max-error", "2%", "--out", certified)
        judge("cells", load(certified), labelled(self.work, "cells", self.split))
        self.made(certified)


def main() -> None:
    parts = "sources", "made", "speed", "memory", "tuning"
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("shared", type=Path)
    parser.add_argument("parts", nargs="*", default=parts, metavar="|".join(parts))
    parser.add_argument("--reader", default="builtin")
    parser.add_argument("--split", default="test", choices=("train", "test"))
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        work = unpacked(options.shared, Path(folder))
        for part in options.parts:
            getattr(Benchmark(options.shared, work, options.reader, options.split), part)()


if __name__ == "__main__":
    main()
