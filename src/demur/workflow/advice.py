"""What to do next with a threshold, or about a refusal, as commands to copy."""

import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, count
from pathlib import Path
from typing import Any, NamedTuple

from demur.errors import DemurError
from demur.guarantee.certificate import Threshold, as_percent
from demur.guarantee.certifying import Refusal, suspect_lines
from demur.guarantee.groups import page_of
from demur.recognizer.layouts import Boxes, Layout
from demur.tables.labels import LabelRow, find_labels, read_labels
from demur.workflow.review.drawing import unlabelled

_FIRST_SAMPLE = 1000  # labels to suggest where there are none to estimate from
_DEFAULTS = {"confidence": 0.95, "min_rejection": 0, "rejection_cost": 1, "doubled": 0}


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
    layout: Layout = field(default_factory=Boxes)
    type_options: Sequence[str] = ()  # what the fields hold, for `demur review`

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
            words.append(f"{value:g}" if name.endswith(("cost", "doubled")) else as_percent(value))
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
            goal.pop("doubled", None)
        if not settings or "doubled" in settings:
            steps.append(Step(text, _more(replace(threshold, goal=goal), request)))
        else:
            steps.append(Step(text, request.calibrate(goal)))
    if not threshold.samples and request.reads_images:
        steps.append(Step("Label a random sample, and certify on it.", _more(threshold, request)))
    return steps


def _more(threshold: Threshold, request: Request) -> list[str]:
    """The commands for a larger calibration set."""
    if not request.reads_images:
        return request.calibrate(threshold.goal)
    needed, on = threshold.samples_needed or _FIRST_SAMPLE, Path(request.on)
    labels = (on if on.is_file() else find_labels(on)) if request.on else None
    rows: list[LabelRow] = []
    with suppress(DemurError):  # The file may be of another kind, such as an .npz.
        fields = request.layout.fields
        rows = (
            read_labels(labels, characters=True, must_exist=False, fields=fields) if labels else []
        )
    # The new rows must be a sample of the same fields, and not of whole pages.
    layout = request.layout.named_by(row.name for row in rows) if rows else request.layout
    options = [
        *layout.options,
        *request.type_options,
        *(["--per-form"] if threshold.per_form else []),
    ]
    options += ["--out", _free_name("label", ".html")]
    # Without images that were chosen for their answers, the rest would be no random sample.
    if not (labels and rows and all(row.drawn == "random" for row in rows)):
        return [
            shlex.join(["demur", "review", "YOUR_IMAGES", "--sample", str(needed), *options]),
            "# Label them on that page, and save its labels.csv among the images.",
            *request.calibrate(threshold.goal, on="YOUR_IMAGES"),
        ]
    folder, more = labels.parent, needed - threshold.samples
    left, what = unlabelled(folder, layout, [labels]), "forms" if threshold.per_form else "fields"
    spare = len({page_of(name) for name in left}) if threshold.per_form else len(left)
    fetch = f"Put at least {more - spare:,} more there, from the same pile"
    if not left:
        return [
            f"# All {what} in {folder} have a label. {fetch}.",
            "# Then run this command again as it was, to be told how to label them.",
        ]
    review = ["demur", "review", str(folder), "--sample", str(more), "--exclude", str(labels)]
    shortage = f"# Only {spare:,} {what} in {folder} have no label. {fetch}, and then:"
    return [
        *([shortage] if spare < more else []),
        shlex.join([*review, *options]),
        f"# Label them on that page, and add the rows that it saves to {labels.name}.",
        *request.calibrate(threshold.goal),
    ]


def _free_name(stem: str, suffix: str) -> str:
    names = chain([f"{stem}{suffix}"], (f"{stem}-{number}{suffix}" for number in count(2)))
    return next(name for name in names if not Path(name).exists())


def as_lines(steps: Sequence[Step], suspects: Sequence[str] = ()) -> list[str]:
    """For a terminal."""
    lines = []
    for text, commands in steps:
        lines += [f"- {text}", *(f"    {command}" for command in commands)]
    return lines + suspect_lines(suspects)


def with_commands(refusal: Refusal, request: Request) -> str:
    """A refusal for the command line."""
    menu = as_lines(next_steps(refusal.threshold, request), refusal.suspects)
    return "\n".join([refusal.threshold.headline, *refusal.notes, *menu])
