"""Our best system, and what each of its parts adds."""

from functools import partial
from pathlib import Path

import torch

from demur.evaluation import plots
from demur.evaluation.sheets import Sheet
from demur.models.network import Network
from demur.recognizer import Recognizer
from demur.recognizer.member import Member
from demur.reproduction.study import Findings, Study, judge, rejection_row, sheets
from demur.storage import parts
from demur.training import checkpoints, records
from demur.training.run import score
from demur.training.settings import build
from demur.training.training_set import Outliers

_ONE_PLAIN_MEMBER = "seed=1 head=smooth callbacks=none squints=0"


def _without_averaging(run: Path) -> Sheet:
    """The scores of a run's last weights, which its checkpoint keeps beside their average."""
    network = Recognizer.load(run).members[0].classifier
    assert isinstance(network, Network)
    saved = parts.load_file(run / "checkpoints" / "last.safetensors", checkpoints.VERSION)
    weights = saved["current_model_state"]
    network.load_state_dict({name.removeprefix("network."): one for name, one in weights.items()})
    dataset = build(records.read_config(run)["data"], "data").load()
    del dataset.splits["train"]
    return score(Member(network), dataset, Outliers(), torch.device("cpu"))


def _analyse(max_error: float, folder: Path) -> Findings:
    found, members = Findings(), sheets(folder / "members")
    fused = judge(members, ["views_ftrm", "mean_ftrm", "stacking", "yin_ce", "s1_ftrm"], max_error)
    alone = {
        "one deep network, short schedule": sheets(folder / "short"),
        "+ the full schedule": [_without_averaging(Path(members[0].name))],
        "+ weight averaging": members[:1],
    }
    steps = {name: judge(one, ["ftrm"], max_error).best for name, one in alone.items()}
    steps[f"+ {len(members)} members, three heads"] = fused.results["mean_ftrm"]
    steps["+ squints: **the record system**"] = fused.best
    found.tables["Ablation"] = {name: rejection_row(one) for name, one in steps.items()}
    found.tables["Learned fusion in place of the mean, without squints"] = {
        name: rejection_row(fused.results[name]) for name in ("stacking", "yin_ce", "s1_ftrm")
    }
    operating = fused.best.row["rejection"], fused.best.row["reliability"]
    found.figures["The record system"] = plots.reliability(
        {"committee with squints": fused.best.curve, "committee": fused.results["mean_ftrm"].curve},
        [member.curve for member in fused.members],
        operating if fused.rejector.threshold.is_set else None,
    )
    return found


def _study(title: str, minutes: int, max_error: float, overrides: str, short: int) -> Study:
    steps = {
        "members": f"-m experiment=record{overrides}",
        "short": f"-m experiment=record{overrides} {_ONE_PLAIN_MEMBER} trainer.max_epochs={short}",
    }
    return Study(f"The record system on {title}", minutes, steps, partial(_analyse, max_error))


STUDIES = {
    "record": _study("MNIST", 35, 0.001, "", short=6),
    "record_usps": _study("USPS V1", 6, 0.01, " data=usps recipe.epochs=45", short=9),
}
