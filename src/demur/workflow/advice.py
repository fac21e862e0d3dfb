"""What to do next with a threshold, or about a refusal, as commands to copy."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from demur.errors import DemurError
from demur.guarantee.answers import Answers
from demur.guarantee.certificate import Threshold, as_percent
from demur.imaging.regions import Region
from demur.tables.labels import find_labels, read_labels

SUSPECTS_LEAD = (
    "The most confident wrong answers follow. Some may be mislabelled: change a label only where "
    "the image plainly says otherwise, and remove no sample."
)
_SUSPECTS = 10
_FIRST_SAMPLE = 1000  # labels to suggest where there are none to estimate from
_DEFAULTS = {"confidence": 0.95, "min_rejection": 0, "rejection_cost": 1}


class Step(NamedTuple):
    text: str
    commands: list[str]  # none where the input came from memory


@dataclass(frozen=True)
class Request:
    """How to name the same input to `demur calibrate`."""

    sources: Sequence[str] = ()
    options: Sequence[str] = ()  # any but the goal, --on and --out
    on: str = ""
    out: str = "certified"
    recognizer: str = ""  # where the threshold is saved already, if anywhere

    def calibrate(self, goal: Mapping[str, Any], on: str = "") -> list[str]:
        where = ["--on", on or self.on] if on or self.on else []
        words = [*self.sources, *where, *self.options, *_flags(goal), "--out", self.out]
        return [shlex.join(["demur", "calibrate", *words])] if self.sources else []

    @property
    def reads_images(self) -> bool:
        return bool(self.sources) and not any(Path(source).is_file() for source in self.sources)


def _flags(goal: Mapping[str, Any]) -> list[str]:
    """The command line for settings of `make_goal`."""
    words = []
    for name, value in goal.items():
        if value is False or value is None or value == _DEFAULTS.get(name):
            continue
        words.append("--" + {"rate": "rejection-rate"}.get(name, name.replace("_", "-")))
        if value is not True:
            words.append(f"{value:g}" if name.endswith("cost") else as_percent(value))
    return words


def next_steps(threshold: Threshold, request: Request) -> list[Step]:
    if threshold.is_set and request.recognizer:
        predict = f"demur predict {shlex.quote(request.recognizer)} YOUR_IMAGES"
        return [Step("Read new images with it.", [predict])]
    if threshold.is_set:
        commands = request.calibrate(threshold.goal)
        return [Step("Save the threshold for use.", commands)] if commands else []
    steps = []
    for text, settings in threshold.remedies:
        goal = threshold.goal | settings
        if settings.get("on_average"):
            goal.pop("confidence", None)
        steps.append(Step(text, request.calibrate(goal) if settings else _more(threshold, request)))
    if not threshold.samples and request.reads_images:
        steps.append(Step("Label a random sample, and certify on it.", _more(threshold, request)))
    return steps


def _more(threshold: Threshold, request: Request) -> list[str]:
    """The commands for a larger calibration set."""
    if not request.reads_images:
        return request.calibrate(threshold.goal)
    needed = threshold.samples_needed or _FIRST_SAMPLE
    labels = find_labels(Path(request.on)) if request.on else None
    rows = read_labels(labels, characters=True, must_exist=False) if labels else []
    # Without images that were chosen for their answers, the rest would be no random sample.
    if labels and all(row.drawn == "random" for row in rows):
        more = ["--sample", str(needed - threshold.samples), "--exclude", str(labels)]
        # The new rows must be a sample of the same fields, and not of whole pages.
        for box in dict.fromkeys(filter(None, (Region.parse(row.name).box for row in rows))):
            more += ["--box", str(box).replace(":", "=")]
        return [
            shlex.join(["demur", "review", request.on, *more, "--out", "label.html"]),
            f"# Label them on that page, and add the rows that it saves to {labels.name}.",
            *request.calibrate(threshold.goal),
        ]
    return [
        f"demur review YOUR_IMAGES --sample {needed} --out label.html",
        "# Label them on that page, and save its labels.csv among the images.",
        *request.calibrate(threshold.goal, on="YOUR_IMAGES"),
    ]


def confidently_wrong(answers: Answers) -> list[str]:
    """A line for each of the most confident errors."""
    order = np.argsort(-answers.confidence, kind="stable")
    wrong = order[(answers.wrong & (answers.confidence > -np.inf))[order]][:_SUSPECTS]
    return [
        f"{f'calibration sample {i} (from 0)' if answers.path is None else answers.path[i]}: "
        f"labelled {answers.label[i]!r}, read as {answers.answer[i]!r} "
        f"with confidence {answers.confidence[i]:.6g}"
        for i in wrong
    ]


def as_lines(steps: Sequence[Step], suspects: Sequence[str] = ()) -> list[str]:
    """For a terminal."""
    lines = []
    for text, commands in steps:
        lines += [f"- {text}", *(f"    {command}" for command in commands)]
    return lines + [SUSPECTS_LEAD] * bool(suspects) + [f"    {line}" for line in suspects]


class Refusal(DemurError):
    """The labels do not support the goal. The message offers what they do support."""

    def __init__(
        self, threshold: Threshold, request: Request, calibration: Answers, notes: Sequence[str]
    ) -> None:
        menu = as_lines(next_steps(threshold, request), confidently_wrong(calibration))
        super().__init__("\n".join([threshold.headline, *notes, *menu]))
