"""After a sweep's jobs: their summary, committees and table, or a search's leaderboard."""

import logging
import shlex
from itertools import chain, count
from pathlib import Path
from typing import Any

from demur.data.source import natural_order
from demur.errors import DemurError, explain
from demur.evaluation.calibration import assemble
from demur.evaluation.comparison import compare
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.inputs.sources import MEMBERS, group_alike, read_run_scores
from demur.evaluation.reporting import paper, terminal
from demur.evaluation.reporting.report import Report
from demur.evaluation.reporting.tracking import group_name
from demur.runs import records
from demur.runs.characters import publish
from demur.runs.comparing import read_trials, table_of
from demur.runs.folds import cross_validate
from demur.runs.grouping import settings_of
from demur.runs.records import Status
from demur.runs.settings import loggers_of, protocol_of
from demur.storage.atomic import write_text, write_together
from demur.storage.pages import percent
from demur.storage.tables import write_csv

log = logging.getLogger(__name__)


def read_jobs(folder: Path) -> dict[Path, Status]:
    found = natural_order([str(path.parent) for path in folder.rglob("status.json")])
    return {Path(job): Status.read(Path(job)) for job in found}


def conclude(folder: Path, is_search: bool) -> bool:
    """Fuse or rank the finished jobs and summarise them all. Returns whether all went well."""
    jobs = read_jobs(folder)
    done = {job: status for job, status in jobs.items() if status.state == "done"}
    try:
        if is_search:
            _rank(folder, done)
        else:
            _fuse(folder, [job for job in done if records.read_config(job)["fuse"]])
            cross_validate(folder, _own_overrides(done))
    finally:
        summarise(folder)
    if not is_search:
        _compare(folder, list(done))
    return bool(done) and all(status.state in ("done", "skipped") for status in jobs.values())


def _own_overrides(jobs: dict[Path, Status]) -> dict[Path, str]:
    """What sets each job apart from the others."""
    shared = set.intersection(*(set(one.overrides) for one in jobs.values())) if jobs else set()
    return {
        job: " ".join(one for one in status.overrides if one not in shared or len(jobs) == 1)
        for job, status in jobs.items()
    }


def summarise(folder: Path) -> None:
    jobs = read_jobs(folder)
    names = _own_overrides(jobs)
    rows: list[dict[str, Any]] = [
        {"job": str(job.relative_to(folder)), "overrides": names[job], "status": status.state}
        | {"data": status.data, **status.test, "reason": status.reason}
        for job, status in jobs.items()
    ]
    write_csv(folder / "summary.csv", rows)
    terminal.show_table(
        ["job", "overrides", "status", "data", "method", "test error", "AURC"],
        (
            [
                *(row[key] for key in ("job", "overrides", "status", "data")),
                row.get("method", ""),
                *(percent(row.get("error")), percent(row.get("aurc"), 4)),
            ]
            for row in rows
        ),
        text=5,
    )
    states = [status.state for status in jobs.values()]
    counted = ["done", "skipped", "failed", *["unfinished"] * ("unfinished" in states)]
    terminal.say(
        *(f"Job {row['job']} {row['status']}: {row['reason']}" for row in rows if row["reason"]),
        f"{', '.join(f'{states.count(state)} {state}' for state in counted)}. See {folder}",
    )


def _fuse(folder: Path, jobs: list[Path]) -> None:
    runs = [read_run_scores(job / "scores.npz") for job in jobs if (job / "scores.npz").exists()]
    apart = (job for job in jobs if records.read_config(job)["fuse"] == "by_setting")
    setting_of = {job: name for name, some in settings_of(apart).items() for job in some}
    pools: dict[str, list[RunScores]] = {}
    for run in runs:
        pools.setdefault(setting_of.get(Path(run.name), ""), []).append(run)
    groups = [group for pool in pools.values() for group in group_alike(pool) if len(group) > 1]
    for group in groups:
        config = records.read_config(Path(group[0].name))
        committee, tracker = Committee(group), loggers_of(config, folder)[0]
        title = f"Committee of {len(group)} on {group[0].data}"
        setting = setting_of.get(Path(group[0].name), "") if len(pools) > 1 else ""
        title += f", {setting}" if setting else ""
        members = [str(Path(run.name).relative_to(folder)) for run in group]
        target = _committee_folder(folder, members, alone=len(groups) == 1)
        write_text(target / MEMBERS, "".join(f"{member}\n" for member in members))
        described = {"members": members, "data": config["data"], "rejection": config["rejection"]}
        with tracker.running(
            target, title, group_name(folder.name, setting), "committee", described
        ):
            evaluation = compare(committee, protocol_of(config))
            report = Report(evaluation, title, folder=target)
            publish(report, assemble(committee, evaluation.best), target, tracker)
        terminal.say(f"\n{title}")
        if setting:  # The settings' table follows, and a table for each would bury it.
            terminal.show_outcome(evaluation)
        else:
            terminal.show_evaluation(evaluation, target)
        terminal.say(f"Report: {target / 'report.html'}")


def _compare(folder: Path, jobs: list[Path]) -> None:
    """The table of the settings, if any was run on several seeds or folds."""
    if all(len(runs) < 2 for runs in settings_of(jobs).values()):
        return
    config, out = records.read_config(jobs[0]), folder / "comparison"
    try:
        trials = read_trials(jobs)
        table = table_of(trials, resamples=config["rejection"]["resamples"])
        write_together({out / name: text for name, text in paper.tables(table).items()})
    except (DemurError, OSError) as error:  # The runs are whole, and stay a success.
        log.warning("The settings are not compared. %s", explain(error) or error)
        return
    tracker, described = loggers_of(config, folder)[0], {"sweep": folder.name}
    with tracker.running(folder, f"Comparison of {folder.name}", folder.name, "sweep", described):
        tracker.log_settings(table)
    paper.show(table)
    command = shlex.join(["demur", "compare", str(folder), "--out", str(folder / "paper")])
    terminal.say(f"Tables: {out}. For figures or another baseline: {command}")


def _committee_folder(sweep: Path, members: list[str], alone: bool) -> Path:
    """The one that these members had before a resume, or else the first that is free."""
    for listed in sorted(sweep.glob(f"committee*/{MEMBERS}")):
        if set(listed.read_text(encoding="utf-8").splitlines()) & set(members):
            return listed.parent
    names = chain(["committee"] * alone, (f"committee-{number}" for number in count(1)))
    return next(sweep / name for name in names if not (sweep / name / MEMBERS).exists())


def _rank(folder: Path, done: dict[Path, Status]) -> None:
    """Trials by their validation objective. Test figures have no place in choosing one."""
    objectives = {job: one.objective for job, one in done.items() if one.objective is not None}
    if done and not objectives:
        raise DemurError("A search needs a val split to rank its trials.")
    ranked, names = sorted(objectives, key=objectives.__getitem__), _own_overrides(done)
    if not ranked:
        return
    rows = [
        {"rank": rank, "job": job.name, "objective": objectives[job], "overrides": names[job]}
        for rank, job in enumerate(ranked, 1)
    ]
    write_csv(folder / "leaderboard.csv", rows)
    records.write_config(folder / "best.yaml", records.read_config(ranked[0]))
    terminal.show_table(
        ["job", "overrides", "validation objective"],
        ([job.name, names[job], percent(objectives[job], 4)] for job in ranked[:10]),
        text=2,
    )
    terminal.say(f"Best: {ranked[0]}, whose config is saved as {folder / 'best.yaml'}")
