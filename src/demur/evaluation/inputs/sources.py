"""Scores and answers read from runs, sweeps, committees and files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from demur.data.source import natural_order
from demur.errors import DemurError
from demur.evaluation.inputs import run_scores, score_tables
from demur.evaluation.inputs.committee import Committee, differs
from demur.evaluation.inputs.run_scores import RunScores
from demur.recognizer.loading import reads_fields
from demur.storage.reading import read_bytes, read_npz
from demur.storage.tables import decode

MEMBERS = "members.txt"  # in a committee's folder: its runs, relative to the sweep


def find_scores(source: Path) -> list[Path]:
    """The scores files of a file, a run, a committee or a sweep."""
    if source.is_file():
        return [source]
    if reads_fields(source):
        raise DemurError(
            f"{source} is a field reader with no saved answers. Give a run that held out labelled "
            "fields.",
            remedy="Or see how it does on some with its calibrate(FOLDER).",
            command_line="Or see how it does on some with demur calibrate --on FOLDER.",
        )
    if not source.is_dir():
        raise DemurError(f"{source} does not exist.")
    if (source / "scores.npz").is_file():
        return [source / "scores.npz"]
    if (source / MEMBERS).is_file():
        runs = (source / MEMBERS).read_text(encoding="utf-8").splitlines()
        return [source.resolve().parent / run / "scores.npz" for run in runs]
    if found := natural_order([str(path) for path in source.glob("*/scores.npz")]):
        return [Path(path) for path in found]
    raise DemurError(f"{source} is no finished run or sweep: it has no scores.npz.")


def read_run_scores(path: Path, kind: str | None = None) -> RunScores:
    content = read_bytes(path)
    if content.startswith(b"PK"):
        run = run_scores.from_arrays(read_npz(content, path), path, kind)
    else:
        run = score_tables.from_text(decode(content, path), path, kind)
    return replace(run, name=str(path.parent if path.name == "scores.npz" else path))


def group_alike(found: Sequence[RunScores]) -> list[list[RunScores]]:
    """Runs gathered into the committees that they can form."""
    groups: list[list[RunScores]] = []
    for run in found:
        home = next((group for group in groups if not differs(group[0], run)), None)
        if home is None:
            groups.append([run])
        else:
            home.append(run)
    return groups


def read_committee(sources: Sequence[Path], kind: str | None = None) -> Committee:
    return Committee(
        [read_run_scores(path, kind) for source in sources for path in find_scores(source)]
    )


def read_committees(sources: Sequence[Path], kind: str | None = None) -> list[Committee]:
    """One committee, unless the only source is a sweep over several data sets."""
    if len(sources) > 1:
        return [read_committee(sources, kind)]
    found = [read_run_scores(path, kind) for path in find_scores(sources[0])]
    return [Committee(group) for group in group_alike(found)]
