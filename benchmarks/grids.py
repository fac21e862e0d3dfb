"""`--table` on the photos of grids.zip and the weather pages, with img2table beside it.

    python benchmarks/grids.py [--reader builtin] [--peer-python OTHER_VENV/bin/python]

img2table needs another build of OpenCV, so give it an environment of its own.
"""

import argparse
import csv
import json
import os
import re
import subprocess
import sys
import tempfile
import time
import zipfile
from collections import Counter, defaultdict
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np

import demur
from demur.forms.answering import Answerer
from demur.forms.grids.table import IN_DOUBT

TUNED_ON = 40  # The first photos. The others are only reported.
WEATHER_SHAPE = 43, 24
PEER = """
import json, sys, time
from img2table.document import Image
for file in sys.argv[1:]:
    started = time.process_time()
    found = Image(file).extract_tables()
    tables = [
        [(t.bbox.x2 - t.bbox.x1) * (t.bbox.y2 - t.bbox.y1), len(t.content), len(t.content[0])]
        for t in found
    ]
    print(json.dumps([max(tables, default=[0, 0, 0])[1:], time.process_time() - started]))
"""


class Case(NamedTuple):
    file: Path
    shape: tuple[int, int]
    labels: dict[tuple[int, int], str]  # by row and column, from 1


def photos(folder: Path) -> list[Case]:
    """A cell of small notes has the label ?, and is left out."""
    cases = []
    for file in sorted(folder.glob("*.jpg")):
        rows = list(csv.reader(file.with_suffix(".csv").read_text().splitlines()))
        cells = ((r, c, x) for r, row in enumerate(rows, 1) for c, x in enumerate(row, 1))
        labels = {(row, column): text for row, column, text in cells if text != "?"}
        cases.append(Case(file, (len(rows), len(rows[0])), labels))
    return cases


def weather_pages(folder: Path) -> list[Case]:
    """A cell's file is named as in a spreadsheet, in which the page's table starts at C4."""
    labels = defaultdict(dict)
    for row in csv.DictReader((folder / "cells/labels.csv").read_text().splitlines()):
        page, letter, number = re.fullmatch(r"(.+)-([A-Z])(\d+)\.png", row["path"]).groups()
        labels[page][int(number) - 3, ord(letter) - ord("B")] = row["label"]
    pages = sorted(folder.glob("pages/*.png"))
    return [Case(file, WEATHER_SHAPE, labels[file.stem]) for file in pages]


def score(recognizer, case: Case) -> Counter:
    """The labelled table is the largest in the picture. With a wrong shape, no cell is right."""
    started = time.process_time()
    (sheet,) = recognizer.layout.cut(case.file)
    finding = time.process_time() - started
    tables, areas = defaultdict(dict), Counter()
    for field, one in zip(sheet.fields, Answerer(recognizer).predictions(sheet), strict=True):
        if field.key:
            table, row, column = map(int, re.findall(r"\d+", field.key))
            tables[table][row, column] = one
            areas[table] += cv2.contourArea(field.corners.astype(np.float32))
    cells = tables[max(areas, key=areas.get)] if areas else {}
    is_right = tuple(map(max, zip(*cells, strict=True))) == case.shape
    is_doubted = not cells or any(one.reason.startswith(IN_DOUBT) for one in cells.values())
    counts = Counter(pages=1, shapes=is_right, doubted=is_doubted, cells=len(case.labels))
    counts.update(silent=not (is_right or is_doubted), finding=finding)
    counts.update(seconds=time.process_time() - started)
    for place, label in case.labels.items():
        one = cells.get(place)
        read = one and (one.label or ("" if one.reason == "blank" else None))
        is_accepted = bool(one) and one.decision == "accept"
        counts.update(right=is_right and read == label, written=bool(label))
        counts.update(written_right=bool(label) and is_right and read == label)
        counts.update(accepted=is_accepted, wrong=is_accepted and read != label)
        counts.update(lost=is_accepted and bool(label) and read == "")
    return counts


def report(title: str, recognizer, cases: list[Case], peer: str) -> None:
    n = Counter()
    for case in cases:
        n.update(score(recognizer, case))
    pages = n["pages"]
    print(
        f"{title}\n"
        f"  right rows and columns: {n['shapes']} of {pages}; in doubt or not found: "
        f"{n['doubted']}; wrong with no doubt: {n['silent']}\n"
        f"  cells right: {n['right'] / n['cells']:.1%} of {n['cells']:,}; of the written ones: "
        f"{n['written_right'] / n['written']:.1%} of {n['written']:,}\n"
        f"  accepted: {n['accepted'] / n['cells']:.1%}, of which {n['wrong']} wrong "
        f"({n['wrong'] / max(n['accepted'], 1):.2%}), {n['lost']} of those as empty\n"
        f"  CPU seconds a page: {n['finding'] / pages:.2f} to find, "
        f"{n['seconds'] / pages:.2f} with reading"
    )
    files = [str(case.file) for case in cases]
    ran = subprocess.run([peer, "-c", PEER, *files], capture_output=True, text=True)
    if ran.returncode:
        print(f"  img2table did not run (see --peer-python): {ran.stderr.splitlines()[-1]}")
        return
    shapes, seconds = zip(*map(json.loads, ran.stdout.splitlines()), strict=True)
    right = sum(tuple(shape) == case.shape for shape, case in zip(shapes, cases, strict=True))
    print(f"  img2table: {right} of {pages} right, {np.mean(seconds):.2f} CPU seconds to find")


def add_arguments(parser: argparse.ArgumentParser) -> None:
    text = "a Python that has img2table"
    parser.add_argument("--peer-python", default=sys.executable, metavar="PYTHON", help=text)
    parser.add_argument("--photos", type=int, default=80, help="only the first so many grids")


def run(options: argparse.Namespace) -> None:
    cv2.setNumThreads(1)
    reader = demur.load(options.reader, table=True)
    with tempfile.TemporaryDirectory() as scratch:
        for name in "grids", "weather":
            with zipfile.ZipFile(Path(os.environ["DEMUR_DATA"], f"{name}.zip")) as archive:
                archive.extractall(Path(scratch, name))
        grids = photos(Path(scratch, "grids"))[: options.photos]
        decimals = reader.with_settings(type="decimal", places=1)
        for title, its_reader, cases in (
            ("Grid photos that the search was tuned on", reader, grids[:TUNED_ON]),
            ("The other grid photos", reader, grids[TUNED_ON:]),
            ("Weather pages, as decimals", decimals, weather_pages(Path(scratch, "weather"))),
        ):
            if cases:
                report(title, its_reader.recognizer, cases, options.peer_python)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reader", default="builtin")
    add_arguments(parser)
    run(parser.parse_args())
