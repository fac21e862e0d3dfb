"""Run studies, resuming what is unfinished, and keep their findings beside the results page."""

import re
from collections.abc import Sequence
from pathlib import Path

from demur.errors import DataUnavailable, DemurError
from demur.reproduction import cakmakov, page, record, stathopoulos, takahashi, wang, yin
from demur.reproduction.study import Study
from demur.runs import records
from demur.runs.launch import launch
from demur.runs.overrides import quoted, updated
from demur.runs.sweep import read_jobs
from demur.storage.atomic import write_bytes, write_text

STUDIES: dict[str, Study] = {
    name: study
    for module in (record, wang, stathopoulos, yin, cakmakov, takahashi)
    for name, study in module.STUDIES.items()
}


def reproduce(names: Sequence[str], out: Path, overrides: Sequence[str], target: Path) -> str:
    """Bring the page at `target` up to date with these studies, and return their sections."""
    names = list(STUDIES) if "all" in names else names
    if unknown := [name for name in names if name not in STUDIES]:
        raise DemurError(f"Unknown study {unknown[0]!r}. Choose from all, {', '.join(STUDIES)}.")
    if target.exists() and page.MARK not in target.read_text(encoding="utf-8", errors="replace"):
        raise DemurError(f"{target} was not written by demur reproduce. Choose another --page.")
    kept = target.with_suffix("")
    for name in names:
        _carry_out(name, out / name, overrides, kept)
        write_text(target, page.render(STUDIES, kept))
    return "\n".join(page.section(name, STUDIES[name], kept) for name in names)


def _carry_out(name: str, folder: Path, overrides: Sequence[str], kept: Path) -> None:
    study = STUDIES[name]
    try:
        for step, arguments in study.steps.items():
            _train(folder / step, arguments.split(), overrides)
    except DataUnavailable:
        if not (kept / f"{name}.json").exists():  # Figures from when the data was there stay.
            records.write_record(kept / f"{name}.json", {"not_run": "no data"})
        return
    found, jobs = study.analyse(folder), read_jobs(folder)
    figures = {}
    for caption, png in found.figures.items():
        figures[caption] = f"{name}-{re.sub(r'[^a-z0-9]+', '-', caption.lower()).strip('-')}.png"
        write_bytes(kept / figures[caption], png)
    provenance = [records.read_record(job / "provenance.json") for job in jobs]
    cost = {
        "runs": len(jobs),
        "minutes": round(sum(status.seconds for status in jobs.values()) / 60, 1),
        "hardware": sorted({f"{one['device']}, {one['threads']} thread(s)" for one in provenance}),
        "overrides": [one for one in overrides if not records.is_free(one.partition("=")[0])],
    }
    findings = {"tables": found.tables, "claims": found.claims, "figures": figures}
    records.write_record(kept / f"{name}.json", findings | cost)


def _train(folder: Path, arguments: list[str], overrides: Sequence[str]) -> None:
    is_sweep = "-m" in arguments
    begun = (folder / ("sweep.json" if is_sweep else "status.json")).exists()
    place = "resume" if begun else "hydra.sweep.dir" if is_sweep else "hydra.run.dir"
    if begun:  # It goes on as it began, even if the study has since changed.
        arguments = []
    if not launch([*updated(arguments, list(overrides)), f"{place}={quoted(folder)}"]):
        states = {status.state for status in read_jobs(folder).values()}
        error = DataUnavailable if states == {"skipped"} else DemurError
        raise error(f"Not every job in {folder} finished. Mend the cause and run this again.")
