"""Make the package's `builtin` from a run of `experiment=fields`.

Usage: python benchmarks/make_builtin.py RUN CELLS, where CELLS is cells.zip unpacked.
"""

import sys
from dataclasses import replace
from pathlib import Path

from demur import recognizer
from demur.recognizer.examples import read_examples
from demur.rejection import AnswerThresholds, ErrorBudget, Threshold

SUMMARY = (
    "builtin's threshold was set for 2% error on logbook cells, and promises nothing about your "
    "scans until you calibrate: demur calibrate builtin --on FOLDER --out DIR"
)


def unpromised(threshold: Threshold) -> Threshold:
    assert threshold.is_set, threshold.summary
    return replace(threshold, certified=False, confidence=None, summary=SUMMARY)


def main(run: Path, cells: Path) -> None:
    reader = recognizer.load(run)
    guide, calibration = (
        reader.answers(read_examples(cells / n)) for n in ("train", "calibration")
    )
    filled = AnswerThresholds.choose(ErrorBudget(0.02), calibration, guide, "logbook cells").filled
    print(filled.summary, filled.value, reader.thresholds.empty.value)
    # The cells have no empty ones, so that threshold is the run's own, from synthetic forms.
    thresholds = AnswerThresholds(unpromised(filled), unpromised(reader.thresholds.empty))
    target = Path(recognizer.__file__).with_name("builtin")
    replace(reader, thresholds=thresholds).save(target, overwrite=True)


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
