"""The record system, and what each of its parts adds."""

from dataclasses import replace
from functools import partial
from pathlib import Path

import torch

from demur.data.source import DataSet
from demur.evaluation import plots
from demur.evaluation.comparison import Result
from demur.evaluation.run_scores import RunScores
from demur.imaging.distortion import Squints
from demur.models.base import Classifier
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.recognizer.member import Member
from demur.reproduction.study import (
    Findings,
    Row,
    Study,
    beats,
    judge,
    pct,
    read_runs,
    rejection_row,
)
from demur.runs import records
from demur.runs.settings import build
from demur.storage import storable
from demur.training import checkpoints
from demur.training.characters import score
from demur.training.training_set import Outliers

_SQUINTS = 4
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


def _analyse(max_error: float, folder: Path) -> Findings:
    found, members = Findings(), read_runs(folder / "members")
    found.tables["Ablation"] = _ablation(members, read_runs(folder / "short"), max_error)
    fused = judge(members, ["pool", *_FUSIONS], max_error)
    found.tables["Other ways to fuse its members"] = {n: _row(fused.results[n]) for n in _FUSIONS}
    found.tables["Its members alone"] = {
        f"{index} {type(getattr(model, 'architecture', model)).__name__}": _row(result)
        for index, (model, result) in enumerate(
            zip(map(_classifier, members), fused.members, strict=True)
        )
    }
    found.claim("It rejects better than its best member", beats(fused, fused.best, fused.members))
    operating = fused.best.row["rejection"], fused.best.row["reliability"]
    found.figures["The record system"] = plots.reliability(
        {"the record system": fused.best.curve},
        [member.curve for member in fused.members],
        operating if fused.rejector.threshold.is_set else None,
    )
    return found


def _study(title: str, minutes: int, max_error: float, overrides: str, short: int) -> Study:
    sweep = f"-m experiment=record{overrides}"
    steps = {
        "members": sweep,
        "short": f"{sweep} model=deep callbacks=none trainer.max_epochs={short}",
    }
    return Study(f"The record system on {title}", minutes, steps, partial(_analyse, max_error))


STUDIES = {
    "record": _study("MNIST", 40, 0.001, "", short=6),
    "record_usps": _study("USPS V1", 10, 0.01, " data=usps recipe.epochs=80", short=15),
}
