"""The released calls for calibrating, over today's."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from demur.evaluation.calibration import calibrate_scores
from demur.evaluation.comparison import Protocol
from demur.guarantee.goal import Goal
from demur.workflow.calibration import on_images


def calibrate(
    sources: Sequence[Path], protocol: Protocol, on: Path | None = None, kind: str | None = None
) -> tuple[Any, list[str]]:
    found = calibrate_scores(sources, protocol, on, kind)
    return found.content, list(found.notes)


def calibrate_on(recognizer: Any, folder: Path, goal: Goal) -> Any:
    return on_images(recognizer, folder, goal).content
