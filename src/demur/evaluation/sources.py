"""Sheets and panels read from runs, sweeps, committees and scores files."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from demur.data.source import natural_order
from demur.errors import DemurError
from demur.evaluation import score_tables, sheets
from demur.evaluation.panel import Panel, differs
from demur.evaluation.sheets import Sheet
from demur.storage.reading import read_bytes, read_npz
from demur.storage.tables import decode

MEMBERS = "members.txt"  # in a committee's folder: its runs, relative to the sweep


def find_scores(source: Path) -> list[Path]:
    """The scores files of a file, a run, a committee or a sweep."""
    if source.is_file():
        return [source]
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


def read_sheet(path: Path, kind: str | None = None) -> Sheet:
    content = read_bytes(path)
    if content.startswith(b"PK"):
        sheet = sheets.from_arrays(read_npz(content, path), path, kind)
    else:
        sheet = score_tables.from_text(decode(content, path), path, kind)
    return replace(sheet, name=str(path.parent if path.name == "scores.npz" else path))


def group_alike(found: Sequence[Sheet]) -> list[list[Sheet]]:
    """Sheets gathered into the committees that they can form."""
    groups: list[list[Sheet]] = []
    for sheet in found:
        home = next((group for group in groups if not differs(group[0], sheet)), None)
        if home is None:
            groups.append([sheet])
        else:
            home.append(sheet)
    return groups


def read_panel(sources: Sequence[Path], kind: str | None = None) -> Panel:
    return Panel([read_sheet(path, kind) for source in sources for path in find_scores(source)])


def read_panels(sources: Sequence[Path], kind: str | None = None) -> list[Panel]:
    """One panel, unless the only source is a sweep over several data sets."""
    if len(sources) > 1:
        return [read_panel(sources, kind)]
    found = [read_sheet(path, kind) for path in find_scores(sources[0])]
    return [Panel(group) for group in group_alike(found)]
