"""The record system, and what each of its parts adds."""

import math
import statistics
from dataclasses import replace
from functools import partial
from pathlib import Path

import torch
from scipy import stats

from demur.data.source import DataSet
from demur.evaluation.comparison import Protocol, Result, compare
from demur.evaluation.inputs.committee import Committee
from demur.evaluation.inputs.run_scores import RunScores
from demur.evaluation.reporting import plots
from demur.imaging.distortion import Squints
from demur.models.base import Classifier
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.recognizer.member import Member
from demur.rejection import AverageError, ErrorBudget
from demur.reproduction.claims import OURS, Claim, Systems
from demur.reproduction.study import (
    Cell,
    Findings,
    Row,
    Study,
    best_member,
    judge,
    outcomes,
    pct,
    read_runs,
    rejection_row,
    repeated,
    trainings,
)
from demur.runs import records
from demur.runs.settings import build
from demur.storage import storable
from demur.training import checkpoints
from demur.training.characters import score
from demur.training.training_set import Outliers

_SQUINTS = 4
_BEARABLE = 5  # accepted errors that the calibration split must leave room for
_FUSIONS = "mean_ftrm", "soft_ftrm", "s1_ftrm", "yin_ce", "stacking"


def _classifier(run: RunScores) -> Classifier:
    return Recognizer.load(run.name).members[0].classifier


def _without_averaging(run: RunScores) -> Member:
    """A run's last weights, which its checkpoint keeps beside their average."""
    network = _classifier(run)
    assert isinstance(network, Network)
    saved = storable.load_file(
        Path(run.name, "checkpoints", "last.safetensors"), checkpoints.VERSION
    )
    weights = saved["current_model_state"]
    network.load_state_dict({name.removeprefix("network."): one for name, one in weights.items()})
    return Member(network)


def _scored(member: Member, dataset: DataSet) -> RunScores:
    held_out = {name: one for name, one in dataset.splits.items() if name != "train"}
    return score(member, replace(dataset, splits=held_out), Outliers(), torch.device("cpu"))


def _row(result: Result) -> Row:
    return rejection_row(result) | {"val AURC": pct(result.val_aurc, 4)}


def _ablation(members: list[RunScores], short: list[RunScores], max_error: float) -> dict[str, Row]:
    configs = [records.read_config(Path(one.name)) for one in members]
    dataset = build(configs[0]["data"], "data").load()
    steps = {
        "one `deep` network, short schedule": (short[:1], "ftrm"),
        "+ the full schedule": ([_scored(_without_averaging(members[0]), dataset)], "ftrm"),
        "+ weight averaging": (members[:1], "ftrm"),
    }
    models, before = [config["model"] for config in configs], 1
    networks = sum(isinstance(_classifier(one), Network) for one in members)
    for name, count in (  # The members are in this order.
        ("+ more `deep` networks, pooled", models.count(models[0])),
        ("+ the `directions` networks", networks),
        ("+ the SVMs: **the record system**", len(members)),
    ):
        if count > before:
            steps[name], before = (members[:count], "pool"), count
    squints = Squints.draw(_SQUINTS, build(configs[0]["squinting"], "squinting"))
    squinted = [_scored(Member(_classifier(one), squints), dataset) for one in members]
    steps[f"+ {_SQUINTS} squints, which it does without"] = squinted, "pool_views"
    return {n: _row(judge(some, [rule], max_error).best) for n, (some, rule) in steps.items()}


def _promises(members: list[RunScores], max_error: float) -> dict[str, float]:
    """One training's figures. A promise that cannot be made rejects everything."""
    figures = {}
    for name, goal in ("95% promise", ErrorBudget), ("on average", AverageError):
        protocol = Protocol(goal(max_error), "pool", resamples=0, only=["pool"])
        row = compare(Committee(members), protocol).best.row
        refused = math.isnan(row["rejection"])
        figures[f"{name}: rejection"] = 1.0 if refused else row["rejection"]
        figures[f"{name}: error left"] = 1 - row["reliability"]
    return {
        "error": row["error"],
        "oracle rejection, 99.9%": row["oracle_rejection_999"],
        "oracle rejection, no error": row["oracle_rejection"],
    } | figures


def _headline(folders: list[Path], max_error: float) -> dict[str, Row]:
    each = [_promises(read_runs(folder / "members"), max_error) for folder in folders]

    def summed(name: str) -> Cell:
        shares = [100 * one[name] for one in each if not math.isnan(one[name])]
        figures = (statistics.mean(shares), min(shares), max(shares)) if shares else ()
        return "{:.2f}, from {:.2f} to {:.2f}".format(*figures) if shares else "none"

    rows: dict[str, Row] = {"**mean and range**": {name: summed(name) for name in each[0]}}
    return rows | {
        f"training {n}": {k: pct(v) for k, v in one.items()} for n, one in enumerate(each)
    }


def _analyse(max_error: float, folder: Path) -> Findings:
    found, folders = Findings(), trainings(folder)
    found.tables["The system, trained anew"] = _headline(folders, max_error)
    folder = folders[0]
    members = read_runs(folder / "members")
    found.tables["Ablation"] = _ablation(members, read_runs(folder / "short"), max_error)
    fused = judge(members, ["pool", *_FUSIONS], max_error)
    found.tables["Other ways to fuse its members"] = {n: _row(fused.results[n]) for n in _FUSIONS}
    found.tables["Its members alone"] = {
        f"{index} {type(getattr(model, 'architecture', model)).__name__}": _row(result)
        for index, (model, result) in enumerate(
            zip(map(_classifier, members), fused.members, strict=True)
        )
    }
    operating = fused.best.row["rejection"], fused.best.row["reliability"]
    found.figures["The record system"] = plots.reliability(
        {"the record system": fused.best.curve},
        [member.curve for member in fused.members],
        operating if fused.rejector.threshold.is_set else None,
    )
    return found


def _systems(folder: Path) -> Systems:
    members = read_runs(folder / "members")
    best = best_member(members, "ftrm")
    return outcomes(members, ["pool"]) | ({"best member": best} if best else {})


def calibration_size(max_error: float) -> int:
    """The hundreds of samples that certify a budget at 95% even with a few errors accepted.

    >>> calibration_size(0.001), calibration_size(0.01)
    (10600, 1100)
    """
    return 100 * math.ceil(stats.gamma.ppf(0.95, _BEARABLE + 1) / max_error / 100)


def _study(title: str, minutes: int, max_error: float, overrides: str, short: int) -> Study:
    def steps(n: int) -> dict[str, str]:
        sweep = (
            f"-m experiment=record{overrides} rejection.max_error={max_error} "
            f"data.calibration={calibration_size(max_error)} data.split_seed={11 + n} "
            f"seed='${{oc.decode:{10 + n}${{hydra:job.num}}}}'"  # from 100, from 110, ...
        )
        brief = {"short": f"{sweep} model=deep callbacks=none trainer.max_epochs={short}"}
        return {"members": sweep} | ({} if n else brief)

    claims = [Claim("It rejects better than its best member", OURS, "pool", "best member")]
    analyse = partial(_analyse, max_error)
    return Study(
        f"The record system on {title}", minutes, repeated(steps), analyse, claims, _systems
    )


STUDIES = {
    "record": _study("MNIST", 30, 0.001, " data.val=2000", short=2),
    "record_usps": _study("USPS V1", 8, 0.01, " data=usps recipe.epochs=25", short=5),
}
