from pathlib import Path

import pytest
import wandb
from support import rows
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

from demur import DemurError
from demur.evaluation.reporting.tracking import Tracker
from demur.runs.help import _composed
from demur.runs.settings import loggers_of

pytestmark = pytest.mark.usefixtures("unpainted")

CSV = "pytorch_lightning.loggers.CSVLogger"


def test_lightnings_loggers_get_each_epoch_and_the_test_figures(demur, tiny):
    both = "logger=tensorboard", f"+logger.mine._target_={CSV}", "recipe.epochs=2"
    assert demur("train", *tiny, *both, "hydra.run.dir=out")[0] == 0
    errors = [float(row["val/error"]) for row in rows(Path("out/metrics.csv"))]
    events = EventAccumulator("out/tensorboard").Reload()
    assert [one.value for one in events.Scalars("val/error")] == pytest.approx(errors)
    assert len(events.Scalars("test/aurc")) == 1
    logged = rows(Path("out/lightning_logs/version_0/metrics.csv"))
    assert [float(row["val/error"]) for row in logged if row["val/error"]] == pytest.approx(errors)
    assert not Path("out/wandb").exists()


@pytest.mark.parametrize(
    ("override", "mode", "names"),
    [
        ("logger=[wandb,tensorboard]", "online", ["TensorBoardLogger"]),
        (f"logger._target_={CSV}", "disabled", ["CSVLogger"]),
    ],
)
def test_a_logger_goes_beside_wandb_or_in_its_place(override, mode, names, tmp_path):
    tracker, loggers = loggers_of(_composed([override]), tmp_path)
    assert (tracker.mode, [type(one).__name__ for one in loggers]) == (mode, names)
    assert loggers[0].save_dir == str(tmp_path)


def test_a_target_that_is_no_logger_is_refused(tmp_path):
    with pytest.raises(DemurError, match="must name a Lightning logger"):
        loggers_of({"logger": {"_target_": "pathlib.Path"}}, tmp_path)


@pytest.mark.parametrize(
    ("mode", "variable", "has_key", "started"),
    [
        ("online", "offline", True, ["offline"]),
        ("online", "disabled", True, []),
        ("offline", "online", True, ["offline"]),
        ("online", None, True, ["online"]),
        ("online", None, False, ["offline"]),
    ],
)
def test_wandb_goes_online_only_if_all_agree(mode, variable, has_key, started, monkeypatch):
    modes = []
    monkeypatch.setenv("WANDB_MODE", variable) if variable else monkeypatch.delenv("WANDB_MODE")
    monkeypatch.setattr(wandb, "init", lambda mode, **_: modes.append(mode))
    monkeypatch.setattr(wandb, "login", lambda prompt, verify: has_key and not (prompt or verify))
    with Tracker(mode).running(Path(), "name", None, "train", {}):
        assert modes == started
