"""`builtin` beside PP-OCRv6: fields.py SHARED [reading] [speed] [tuning]

SHARED holds data/cells.zip, data/writers.zip and cases/images. The peer is the model file in the
rapidocr package: pip install --no-deps rapidocr.
"""

import subprocess
import sys
import tempfile
import time
import zipfile
from importlib import metadata
from itertools import cycle, groupby
from pathlib import Path

import numpy as np
from other_fields import OtherFields
from PIL import Image
from timing import DEMUR, command

from demur.recognizer import FieldRecognizer, load
from demur.recognizer.fields import session_of
from demur.tables.labels import read_labels


class Peer:
    """PP-OCRv6 small on one thread, its output held to digits and marks."""

    def __init__(self) -> None:
        path = metadata.distribution("rapidocr").locate_file(
            "rapidocr/models/PP-OCRv6_rec_small.onnx"
        )
        self.session = session_of(Path(path).read_bytes())
        alphabet = ["", *self.session.get_modelmeta().custom_metadata_map["character"].splitlines()]
        self.symbols = ["", *"0123456789-.,"]
        self.columns = [alphabet.index(symbol) for symbol in self.symbols]

    def read(self, source: str | Path) -> str:
        image = Image.open(source).convert("RGB")
        width = -(-48 * image.width // image.height)
        pixels = np.asarray(image.resize((width, 48), Image.Resampling.BILINEAR), np.float32)
        strip = np.zeros((1, 3, 48, max(width, 320)), np.float32)
        strip[0, :, :, :width] = pixels[:, :, ::-1].transpose(2, 0, 1) / 127.5 - 1
        frames = self.session.run(None, {self.session.get_inputs()[0].name: strip})[0][0]
        best = frames[:, self.columns].argmax(1)
        return "".join(self.symbols[index] for index, _ in groupby(best)).replace(",", ".")


def judge(
    title: str, reader: FieldRecognizer, fields: list[tuple], peer: Peer | None = None
) -> None:
    images, labels = zip(*fields, strict=True)
    read = list(reader.stream(images))
    texts = ["" if one.reason == "blank" else one.label for one in read]
    right = np.array(texts) == np.array(labels)
    accepted = np.array([one.decision == "accept" for one in read])
    beside = (
        f"; the peer reads {np.mean([peer.read(x) == y for x, y in fields]):.1%}" if peer else ""
    )
    print(
        f"{title} ({len(fields):,}): {right.mean():.1%} read, {accepted.mean():.1%} accepted, "
        f"{(accepted & ~right).sum()} of those wrongly{beside}",
        flush=True,
    )


def cells(work: Path) -> list[tuple]:
    return [(row.name, row.label) for row in read_labels(work / "cells" / "test")]


def unwelcome(reader: FieldRecognizer, work: Path, shared: Path) -> None:
    cases = [(path, path.name.split("-")[0]) for path in sorted(shared.glob("cases/images/*/*"))]
    judge("cases with a digit", reader, [case for case in cases if case[1] != "none"])
    others = [
        (path, "" if "empty" in path.parent.name else "?") for path, x in cases if x == "none"
    ]
    judge("cases with none", reader, others)
    for kind, fields in OtherFields(work / "writers" / "test").kinds(200).items():
        judge(kind, reader, fields)


def reading(work: Path, shared: Path) -> None:
    reader, peer = load("builtin"), Peer()
    judge("cells", reader, cells(work), peer)
    digits = [(path, path.parent.name) for path in sorted(work.glob("writers/test/*/*"))]
    judge("writers", reader, digits, peer)
    unwelcome(reader, work, shared)


def speed(work: Path, shared: Path) -> None:
    files, rates = [name for name, _ in cells(work)], []
    reader = load("builtin")
    for read in Peer().read, lambda file: list(reader.stream(file)):
        read(files[0])
        started = time.process_time()
        for file in files[:500]:
            read(file)
        rates.append(500 / (time.process_time() - started))
    print(
        f"Fields a CPU second: {rates[1]:.0f}, the peer {rates[0]:.0f}: {rates[1] / rates[0]:.1f}x"
    )

    def first_row() -> float:
        started, quiet = time.perf_counter(), subprocess.DEVNULL
        line = [*DEMUR, "predict", "builtin", work / "cells" / "test"]
        with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=quiet) as process:
            process.stdout.readline(), process.stdout.readline()
            return time.perf_counter() - started

    print(f"First row: {np.median([first_row() for _ in range(5)]):.2f} s", flush=True)
    for count in 10_000, 100_000:
        (folder := work / str(count)).mkdir()
        for index, file in zip(range(count), cycle(files)):
            (folder / f"{index:06}.jpg").symlink_to(file)
        seconds, megabytes = command("predict", "builtin", folder)
        print(
            f"{count:,} files: {count / seconds:.0f} a second, peak {megabytes:.0f} MB", flush=True
        )


def tuning(work: Path, shared: Path, seed: int = 0) -> None:
    tuned, certified = work / f"tuned-{seed}", work / f"certified-{seed}"
    options = f"data.path={work}/cells/train", "init=builtin", f"seed={seed}"
    seconds, _ = command("train", *options, f"hydra.run.dir={tuned}")
    print(f"Fine-tuned with seed {seed} in {seconds:.0f} s")
    on = "--on", work / "cells" / "calibration"
    command("calibrate", tuned, *on, "--max-error", "2%", "--out", certified)
    judge("cells", load(certified), cells(work))
    unwelcome(load(certified), work, shared)


def main(shared: str, *parts: str) -> None:
    with tempfile.TemporaryDirectory() as work:
        for name in "cells", "writers":
            with zipfile.ZipFile(Path(shared, "data", f"{name}.zip")) as archive:
                archive.extractall(Path(work, name))
        for part in reading, speed, tuning:
            if part.__name__ in parts or not parts:
                part(Path(work), Path(shared))


if __name__ == "__main__":
    main(*sys.argv[1:])
