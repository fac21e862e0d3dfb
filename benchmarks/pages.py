"""Whole pages: python benchmarks/pages.py [PART...] [--reader builtin] [--split test]

DEMUR_DATA is the folder of tallies.zip, returns.zip, weather.zip and grids.zip. The part `speed`
needs RapidOCR: pip install --no-deps rapidocr shapely pyclipper.
"""

import argparse
import csv
import os
import resource
import subprocess
import sys
import tempfile
import zipfile
from collections import Counter, defaultdict
from functools import cached_property
from itertools import cycle, islice
from pathlib import Path

import grids
import numpy as np
import paper
from PIL import Image
from timing import DEMUR, command

import demur
from demur.forms.answering import Answerer
from demur.forms.form_file import load_form

PARTS = "tallies", "returns", "others", "weather", "made", "grids", "speed", "scale", "tuning"
ON_ITS_BOX = 0.5  # the area that a box shares with the true one, over the area of both
SUMS_A_PAGE = 6
PEER = """
import sys
from rapidocr import RapidOCR
threads = {f"EngineConfig.onnxruntime.{x}_op_num_threads": 1 for x in ("intra", "inter")}
read = RapidOCR(params=threads)
for file in sys.argv[1:]:
    read(file)
"""
VIEWS = {
    "straight": {"tilt": 0, "bend": 0, "part": (0, 0, 1, 1)},
    "turned": {"turn": 40},
    "upside down": {"turn": 175},
    "steep": {"tilt": 0.18},
    "bent": {"bend": 9},
    "400 pixels": {"size": 400},
    "far": {"part": (-0.5, -0.4, 1.4, 1.5), "size": 1600, "turn": 100},
    "upper half": {"part": (0, 0, 1, 0.5)},
}


def rows_of(file: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(file.read_text().splitlines()))


def labels_of(folder: Path) -> dict[str, str]:
    rows = rows_of(folder / "labels.csv")
    return {f"{folder / x['path']}#field={key}": x[key] for x in rows for key in x if key != "path"}


def judge(title: str, predictions, labels: dict[str, str]) -> int:
    """Prints the shares, and returns how many fields are wrong. One that was not found is."""
    n = Counter()
    for one in (one for one in predictions if one.path in labels):
        is_right = (one.label or ("" if one.reason == "blank" else None)) == labels[one.path]
        is_accepted = one.decision == "accept"
        n.update(right=is_right, accepted=is_accepted, wrong=is_accepted and not is_right)
    print(
        f"{title}: {n['right'] / len(labels):.1%} of {len(labels)} right; accepts "
        f"{n['accepted'] / len(labels):.1%}, of which {n['wrong']} wrong "
        f"({n['wrong'] / max(n['accepted'], 1):.1%})"
    )
    return len(labels) - n["right"]


def overlap(field, place: dict[str, str]) -> float:
    """A true box is upright, in fractions of the photo once that is turned."""
    if field.problem:
        return 0.0
    with Image.open(field.page) as photo:
        corners = field.corners / photo.size
    for _ in range(int(place["turn"]) // 90):
        corners = np.column_stack([corners[:, 1], 1 - corners[:, 0]])
    true = [float(place[side]) for side in ("left", "top", "right", "bottom")]
    boxes = np.array([[corners.min(axis=0), corners.max(axis=0)], np.reshape(true, (2, 2))])
    shared = np.maximum(boxes[:, 1].min(axis=0) - boxes[:, 0].max(axis=0), 0).prod()
    return shared / ((boxes[:, 1] - boxes[:, 0]).prod(axis=1).sum() - shared)


def cpu_seconds(*words: object) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, words)), check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def weather_forms(cells: Path, folder: Path) -> dict[str, str]:
    """Pastes each sum's days and total into a column of a form, and scans it. Gives the labels."""
    sheet, rows = paper.Paper(), [*"123456", "total"]
    sheet.text(80, 90, "Daily temperatures, and their totals", 36)
    for row, name in enumerate(rows):
        sheet.text(30, 225 + 80 * row, name)
        for column in range(SUMS_A_PAGE):
            left, top = 90 + 145 * column, 200 + 80 * row
            sheet.box(f"days.{name}.{column + 1}", left, top, left + 145, top + 80)
    folder.mkdir()
    sheet.image.save(folder / "blank.png")
    box = sheet.sides("days.1.1", f"days.total.{SUMS_A_PAGE}")
    (folder / "form.yaml").write_text(
        f"version: 1\npage: blank.png\ntables:\n  days: {{box: {box}, rows: [{', '.join(rows)}], "
        f"columns: {SUMS_A_PAGE}, type: decimal, places: 1}}\n"
        "checks:\n  - days[total] == sum(days[1..6])\n"
    )
    sums = defaultdict(dict)
    for row in rows_of(cells / "labels.csv"):
        if row["role"] != "mean":
            its = sums[row["sum"]]
            its["total" if row["role"] == "total" else len(its) + 1] = row
    labels, columns = {}, list(sums.values())
    (folder / "pages").mkdir()
    for start in range(0, len(columns), SUMS_A_PAGE):
        page, file = sheet.blank, folder / f"pages/{start:02}.png"
        for column, its in enumerate(columns[start : start + SUMS_A_PAGE], 1):
            for row, cell in its.items():
                name = f"days.{row}.{column}"
                sheet.paste(page, name, np.array(Image.open(cells / cell["path"]).convert("L")))
                labels[f"{file}#field={name}"] = cell["label"]
        Image.fromarray(paper.photograph(page, start, turn=3, size=1700).pixels).save(file)
    return labels


class Benchmark:
    def __init__(self, work: Path, options: argparse.Namespace) -> None:
        self.work, self.options = work, options
        self.answerer = Answerer(demur.load(options.reader).recognizer)

    def data(self, name: str) -> Path:
        if not (self.work / name).exists():
            with zipfile.ZipFile(Path(os.environ["DEMUR_DATA"], f"{name}.zip")) as archive:
                archive.extractall(self.work / name)
        return self.work / name

    @cached_property
    def photos(self) -> Path:
        return self.data("tallies") / "pages" / self.options.split

    @cached_property
    def some_photos(self) -> list[Path]:
        return sorted(self.photos.glob("*.jpg"))[: self.options.first]

    def form(self, name: str) -> Path:
        return self.data(name) / "form.yaml"

    def read(self, sheets) -> list:
        return [one for sheet in sheets for one in self.answerer.predictions(sheet)]

    def tallies(self) -> None:
        sheets = list(load_form(self.form("tallies")).cut(self.photos))
        places = {(x["page"], x["field"]): x for x in rows_of(self.data("tallies") / "places.csv")}
        fields = [field for sheet in sheets for field in sheet.fields]
        shares = np.array([overlap(x, places[Path(x.page).name, x.key]) for x in fields])
        missed = sum(bool(field.problem) for field in fields)
        print(
            f"Tallies: {(shares >= ON_ITS_BOX).mean():.1%} of {len(fields)} fields on their true "
            f"boxes; {missed} rejected as not found; {(shares == 0).sum() - missed} put elsewhere"
        )
        judge("Tallies", self.read(sheets), labels_of(self.photos))

    def returns(self) -> None:
        pages = self.data("returns") / "pages"
        read = self.read(load_form(self.form("returns")).cut(pages))
        judge("Returns", read, labels := labels_of(pages))
        for one in (one for one in read if "13.png" in one.path):
            print(f"  {Path(one.path).name}: written {labels[one.path]}, read {one.label}", end="")
            print(f", {one.decision} {one.reason}")

    def others(self) -> None:
        returns = self.data("returns") / "pages"
        for form, pages in ("tallies", returns), ("returns", self.some_photos):
            read = self.read(load_form(self.form(form)).cut(pages))
            accepted = sum(one.decision == "accept" for one in read)
            reasons = dict(Counter(one.reason for one in read))
            print(f"Others under the form of {form}: {accepted} of {len(read)} accepted; {reasons}")

    def weather(self) -> None:
        labels = weather_forms(self.data("weather") / "cells", folder := self.work / "sums")
        sheets = list(load_form(folder / "form.yaml").cut(folder / "pages"))
        alone = self.read(sheet._replace(checks=()) for sheet in sheets)
        before = judge("Weather forms, no checks", alone, labels)
        after = judge("Weather forms, with sums", self.read(sheets), labels)
        print(
            f"  The sums take the errors from {before} to {after}: {1 - after / before:.0%} fewer"
        )

    def made(self) -> None:
        """Drawn forms of four kinds, each seen in every way. Every corner's place is known."""
        kinds = paper.sparse(), paper.questions(), paper.underlined(), paper.register()
        counts = defaultdict(Counter)
        for seed, sheet in enumerate(kinds):
            form = paper.form_of(sheet)
            for view, settings in VIEWS.items():
                photo = paper.photograph(sheet.filled(seed), 1000 + seed, **settings)
                counts[view].update(paper.outcomes(form, sheet, photo))
        for view, outcomes in counts.items():
            print(f"Drawn forms, {view}: {dict(outcomes)}")

    def grids(self) -> None:
        grids.run(self.options)

    def speed(self) -> None:
        """Whole commands, with their start."""
        files = self.some_photos
        form = "--form", self.form("tallies")
        ours = cpu_seconds(*DEMUR, "predict", self.options.reader, *files, *form) / len(files)
        theirs = cpu_seconds(sys.executable, "-c", PEER, *files) / len(files)
        print(f"CPU seconds a photo: {ours:.2f}, RapidOCR {theirs:.2f}; ratio {ours / theirs:.2f}")

    def scale(self) -> None:
        scans = sorted((self.data("returns") / "pages").glob("*.png"))
        for count in 20, 80:
            files = *islice(cycle(scans), count), "--form", self.form("returns"), "--workers", 1
            seconds, megabytes = command("predict", self.options.reader, *files)
            print(f"{count} returns: {seconds:.1f} s, {megabytes:.0f} MB")

    def tuning(self) -> None:
        pages, form = self.photos.parent, self.form("tallies")
        tuned, certified = self.work / "tuned", self.work / "certified"
        data = f"data.path={pages / 'train'}", f"data.form={form}"
        seconds, _ = command(
            "train", *data, f"init={self.options.reader}", f"hydra.run.dir={tuned}"
        )
        goal = "--max-error", "1%", "--on-average"
        on = "--on", pages / "calibration", "--form", form
        command("calibrate", tuned, *on, *goal, "--out", certified)
        rows = demur.load(certified).rows(self.photos)
        judge(
            f"Tallies, fine-tuned in {seconds:.0f} s, 1% on average", rows, labels_of(self.photos)
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=PARTS, metavar="|".join(PARTS))
    parser.add_argument("--reader", default="builtin")
    parser.add_argument("--split", default="test", choices=("train", "test"), help="of the tallies")
    parser.add_argument("--first", type=int, help="only so many tally photos for others and speed")
    grids.add_arguments(parser)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        benchmark = Benchmark(Path(folder), options)
        for part in options.parts:
            getattr(benchmark, part)()


if __name__ == "__main__":
    main()
