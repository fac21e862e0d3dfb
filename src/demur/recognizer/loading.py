"""Finding and opening a recognizer of either kind. Only one of characters brings in torch."""

from os import PathLike
from pathlib import Path
from typing import Any

from demur.errors import DemurError
from demur.recognizer.base import VERSION
from demur.recognizer.fields import FieldRecognizer
from demur.storage import storable
from demur.storage.atomic import read_json

BUILTIN = "builtin"
_WITHOUT_A_MODEL = {
    "rejector": "It holds a rejector: in Python, give new scores to Rejector.load(FOLDER).decide.",
    "thresholds": "It holds thresholds: give demur predict a table of new answers with it.",
}


def load(folder: str | PathLike[str]) -> Any:
    """From a recognizer's folder, the run or the sweep that holds one, or "builtin"."""
    found = locate(Path(folder))
    if not (found / "recognizer.json").is_file():
        for name, use in _WITHOUT_A_MODEL.items():
            if (found / f"{name}.json").is_file():
                raise DemurError(f"{folder} is not a recognizer, and reads no images. {use}")
    return storable.load_folder(found, "recognizer", VERSION)


def locate(folder: Path) -> Path:
    """The recognizer that a folder stands for: itself, a run's, or a sweep's only committee's."""
    if (folder / "recognizer.json").is_file():
        return folder
    committees = sorted(folder.glob("committee*/recognizer"))
    if len(committees) > 1:
        raise DemurError(f"Choose one of {', '.join(str(path.parent) for path in committees)}.")
    if held := next((path for path in (folder / "recognizer", *committees) if path.is_dir()), None):
        return held
    if str(folder) == BUILTIN:
        return Path(__file__).with_name(BUILTIN)
    if not folder.is_dir():
        raise DemurError(
            f"{folder} is not a folder. Give a recognizer, a run, a sweep or {BUILTIN}."
        )
    return folder


def reads_fields(folder: str | PathLike[str]) -> bool:
    """Whether a folder stands for a field reader, told without loading it."""
    try:
        description = read_json(locate(Path(folder)) / "recognizer.json")
        return description["recognizer"]["$part"] == FieldRecognizer.__name__
    except (DemurError, OSError, KeyError, TypeError):
        return False
