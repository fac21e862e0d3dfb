"""Make the package's `builtin` from a run of `experiment=fields`: make_builtin.py RUN SHARED"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from fields import CASES, SOURCES, labelled, unpacked

from demur import recognizer
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.recognizer.labelled import answers_to
from demur.tables.answer_tables import read_answers

MAX_ERROR = 0.025  # Wrong labels alone make up about 2% of the parish numbers.
# What `calibrate builtin` aims for when it is given no goal.
GOAL = {"max_error": 0.02, "confidence": 0.95, "min_rejection": 0.0, "per_class": False}
CALIBRATED_ON = "cells", "tallies", "parish"
SUMMARY = (
    "builtin's threshold was set on three other kinds of form, and promises nothing about "
    "your scans until you calibrate: demur calibrate builtin --on FOLDER --out DIR"
)


def lowest_threshold(sources: list[Answers], name: str, above: float) -> Threshold:
    """The first, in steps of 0.01, at which no source has too many errors among its accepted."""
    for value in (step / 100 for step in range(100) if step / 100 > above):
        wrong = [one.wrong[one.confidence >= value] for one in sources]
        if all(one.mean() <= MAX_ERROR for one in wrong):
            print(f"{name} at {value}:", *(f"{one.sum()} of {len(one)} wrong;" for one in wrong))
            return Threshold(
                value,
                SUMMARY,
                max_error=GOAL["max_error"],
                goal=GOAL,
                samples=sum(map(len, sources)),
                accepted=sum(map(len, wrong)),
                errors=sum(int(one.sum()) for one in wrong),
                source=name,
            )
    raise SystemExit("No threshold keeps the budget on every source.")


def main(run: Path, shared: Path) -> None:
    reader, sources = recognizer.load(run), []
    with tempfile.TemporaryDirectory() as folder:
        work = unpacked(shared, Path(folder))
        for source in CALIBRATED_ON:
            names, labels = zip(*labelled(work, source, "calibration"), strict=True)
            answers = answers_to(reader.with_type(**SOURCES[source][1]), names, labels)
            sources.append(answers[answers.answer != ""])
    # Nor may it accept a wrong answer to any of the known hard cases.
    cases = {str(x): CASES.get(x.stem, "?") for x in shared.glob("cases/fields/*")}
    cases |= {str(x): x.name.split("-")[0] for x in shared.glob("cases/images/*/*")}
    hard = answers_to(reader, list(cases), list(cases.values()))
    worst = hard.confidence[hard.wrong & (hard.answer != "")].max(initial=0)
    filled = lowest_threshold(sources, "logbook cells, tally counts and parish numbers", worst)

    # Those have no empty fields, so that threshold comes from the run's synthetic forms.
    drawn = read_answers(run / "answers.csv")["calibration"]
    empty = lowest_threshold([drawn[drawn.answer == ""]], "synthetic forms", filled.value)
    target = Path(recognizer.__file__).with_name("builtin")
    replace(reader, thresholds=AnswerThresholds(filled, empty)).save(target, overwrite=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
