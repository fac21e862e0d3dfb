"""demur's Lightning parts in someone else's program."""

import pytest
import torch
from pytorch_lightning import LightningModule, Trainer
from support import simulated
from torch.utils.data import DataLoader, TensorDataset

from demur import DemurError
from demur.rejection import Curve
from demur.training import TrackRejection

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")

(LOGITS,), LABELS = map(torch.from_numpy, simulated(300, signal=2.0))


def validated(step, criteria=("ftrm",)):
    module = type("Theirs", (LightningModule,), {"validation_step": lambda _, batch: step(*batch)})
    tracking = TrackRejection(criteria)
    trainer = Trainer("cpu", callbacks=[tracking], logger=False, enable_progress_bar=False)
    loader = DataLoader(TensorDataset(LOGITS, LABELS), batch_size=64)
    return trainer.validate(module(), loader, verbose=False)[0]


@pytest.mark.parametrize("step", [lambda x, _: x, lambda x, y: {"scores": x, "labels": y}])
def test_the_curve_covers_every_batch(step):
    first, second = LOGITS.topk(2).values.T
    expected = Curve.of(first - second, LOGITS.argmax(1) != LABELS)
    logged = validated(step, ["ftrm", "aucm_all"])  # One is fitted by gradient, in inference mode.
    assert logged["aurc/ftrm"] == pytest.approx(float(expected.aurc))
    assert 0 < logged["aurc/aucm_all"] < expected.error


def test_a_ready_made_curve_is_logged():
    curve = Curve.of(torch.tensor([0.9, 0.5]), torch.tensor([False, True]))
    assert validated(lambda *_: {"curves": {"own": curve}})["oracle_rejection/own"] == 0.5


@pytest.mark.parametrize("step", [lambda x, _: None, lambda x, _: x.mean()])
def test_a_step_without_scores_is_told_what_to_return(step):
    with pytest.raises(DemurError, match="return scores"):
        validated(step)
