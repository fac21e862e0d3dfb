"""Run studies, resuming what is unfinished, and keep their findings beside the results page."""

import re
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path

from demur import __version__
from demur.errors import DataUnavailable, DemurError
from demur.reproduction import page
from demur.reproduction.claims import Evidence, Judgement, by_fold
from demur.reproduction.stored import ESTIMATOR, Stored
from demur.reproduction.study import Study, trainings
from demur.runs import records
from demur.runs.launch import launch
from demur.runs.overrides import quoted, updated
from demur.runs.provenance import commit
from demur.runs.sweep import read_jobs
from demur.storage.atomic import write_bytes

STUDIES: dict[str, Study] = {n: one for _, own in page.PAPERS.values() for n, one in own.items()}


def reproduce(names: Sequence[str], out: Path, overrides: Sequence[str], target: Path) -> str:
    """Bring the page at `target` up to date with these studies, and return their sections."""
    names = list(STUDIES) if "all" in names else names
    if unknown := [name for name in names if name not in STUDIES]:
        raise DemurError(f"Unknown study {unknown[0]!r}. Choose from all, {', '.join(STUDIES)}.")
    kept = target.with_suffix("")
    if kept == target:
        raise DemurError(
            f"--page needs a name such as {target.name}.md, as a folder takes the rest."
        )
    for path in page.files(target):
        if path.exists() and page.MARK not in path.read_text(encoding="utf-8", errors="replace"):
            raise DemurError(f"{path} was not written by demur reproduce. Choose another --page.")
    for name in names:
        _carry_out(name, out / (STUDIES[name].runs_of or name), overrides, kept)
        page.write(STUDIES, target)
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
    found = study.analyse(folder)
    jobs = {job: one for step in study.steps for job, one in read_jobs(folder / step).items()}
    figures = {}
    for caption, png in found.figures.items():
        figures[caption] = f"{name}-{re.sub(r'[^a-z0-9]+', '-', caption.lower()).strip('-')}.png"
        write_bytes(kept / figures[caption], png)
    provenance = [records.read_record(job / "provenance.json") for job in jobs]
    stored = Stored(
        tables=found.tables,
        figures=figures,
        verdicts=judge_claims(study, folder),
        steps=study.steps,
        overrides=[one for one in overrides if not records.is_free(one.partition("=")[0])],
        runs=len(jobs),
        minutes=round(sum(status.seconds for status in jobs.values()) / 60, 1),
        hardware=sorted({f"{one['device']}, {one['threads']} thread(s)" for one in provenance}),
        trained_at=sorted({_code(one["commit"], one["versions"]["demur"]) for one in provenance}),
        analysed_at=_code(commit(), __version__),
        estimator=ESTIMATOR,
    )
    records.write_record(kept / f"{name}.json", asdict(stored))


def _code(revision: str | None, version: str) -> str:
    return re.sub(r"^(\w{7})\w*", r"\1", revision) if revision else f"version {version}"


def judge_claims(study: Study, folder: Path) -> dict[str, Judgement]:
    """By the claim's text, from the study's finished runs."""
    if not study.claims:
        return {}
    each = [study.systems(one) for one in trainings(folder)]
    evidence = Evidence(by_fold(each, study.rounds), study.folds)
    return {claim.text: found for claim in study.claims if (found := evidence.judge(claim))}


def _train(folder: Path, arguments: list[str], overrides: Sequence[str]) -> None:
    is_sweep = "-m" in arguments
    begun = (folder / ("sweep.json" if is_sweep else "status.json")).exists()
    place = "resume" if begun else "hydra.sweep.dir" if is_sweep else "hydra.run.dir"
    if begun:  # It goes on as it began, even if the study has since changed.
        arguments = []
    else:  # A kill may have come between a run's config and its status.
        (folder / "config.yaml").unlink(missing_ok=True)
    if not launch([*updated(arguments, list(overrides)), f"{place}={quoted(folder)}"]):
        states = {status.state for status in read_jobs(folder).values()}
        error = DataUnavailable if states == {"skipped"} else DemurError
        raise error(f"Not every job in {folder} finished. Mend the cause and run this again.")
    for job, status in read_jobs(folder).items():
        # The analysis would take the jobs that are left for the whole committee.
        if status.state == "done" and not (job / "scores.npz").exists():
            raise DemurError(
                f"{job} is finished but has lost its scores.npz. Put that back, or remove the "
                "folder and run this again to train it anew."
            )
