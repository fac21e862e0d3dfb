"""Make the package's `builtin` from a run of `experiment=fields`: make_builtin.py RUN SHARED"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from fields import SOURCES, labelled, unpacked

from demur import recognizer
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.recognizer.labelled import answers_to

MAX_ERROR = 0.02
CALIBRATED_ON = "cells", "tallies", "parish"
SUMMARY = (
    "builtin's threshold was set for 2% error on three kinds of form, and promises nothing about "
    "your scans until you calibrate: demur calibrate builtin --on FOLDER --out DIR"
)


def lowest_threshold(sources: list[Answers]) -> float:
    """The first, in steps of 0.01, at which no source has too many errors among its accepted."""
    for value in np.arange(50, 100) / 100:
        if all(one.wrong[one.confidence >= value].mean() <= MAX_ERROR for one in sources):
            return float(value)
    raise SystemExit("No threshold keeps the budget on every source.")


def main(run: Path, shared: Path) -> None:
    reader, sources = recognizer.load(run), []
    with tempfile.TemporaryDirectory() as folder:
        work = unpacked(shared, Path(folder))
        for source in CALIBRATED_ON:
            names, labels = zip(*labelled(work, source, "calibration"), strict=True)
            answers = answers_to(reader.with_type(**SOURCES[source][1]), names, labels)
            sources.append(answers[answers.answer != ""])
    value = lowest_threshold(sources)
    accepted = [one[one.confidence >= value] for one in sources]
    for source, all_of, some in zip(CALIBRATED_ON, sources, accepted, strict=True):
        print(f"{source} at {value}: {len(some)} of {len(all_of)}, {some.wrong.sum()} wrongly")

    filled = Threshold(
        value,
        SUMMARY,
        max_error=MAX_ERROR,
        samples=sum(map(len, sources)),
        accepted=sum(map(len, accepted)),
        errors=sum(int(one.wrong.sum()) for one in accepted),
        source="logbook cells, tally counts and parish numbers",
    )
    # Those have no empty fields, so that threshold is the run's own, from synthetic forms.
    empty = reader.thresholds.empty
    assert empty.is_set, empty.summary
    empty = replace(empty, value=max(empty.value, value), summary=SUMMARY)
    thresholds = AnswerThresholds(filled, replace(empty, certified=False, confidence=None))
    target = Path(recognizer.__file__).with_name("builtin")
    replace(reader, thresholds=thresholds).save(target, overwrite=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
