"""Rejection curves on the validation split, every epoch."""

import logging
import math
from collections.abc import Sequence
from typing import Any

from pytorch_lightning import Callback, LightningModule, Trainer
from torch import Tensor
from torchmetrics import Metric
from torchmetrics.utilities import dim_zero_cat

from demur.errors import CannotFit
from demur.evaluation import catalogue
from demur.rejection import Criterion, Curve, MeanScores, Scores
from demur.rejection.base import cross_fitted

log = logging.getLogger(__name__)


class RejectionCurve(Metric):
    """The exact curve of a criterion. A learned one is measured on samples it was not fitted on.

    >>> import torch
    >>> from demur.rejection import TopTwoMargin
    >>> metric = RejectionCurve(TopTwoMargin())
    >>> metric.update(torch.tensor([[3.0, 0.0], [1.0, 0.0]]), torch.tensor([0, 1]))
    >>> float(metric.curve().rejection_at(1.0))
    0.5
    """

    full_state_update = False
    scores: list[Tensor]
    labels: list[Tensor]

    def __init__(self, criterion: Criterion, kind: str = "logits", **options: Any) -> None:
        super().__init__(**options)
        self.method, self.kind = MeanScores(criterion), kind
        self.add_state("scores", default=[], dist_reduce_fx="cat")
        self.add_state("labels", default=[], dist_reduce_fx="cat")

    def update(self, scores: Tensor, labels: Tensor) -> None:
        self.scores.append(scores)
        self.labels.append(labels)

    def compute(self) -> dict[str, Tensor]:
        members, labels = (
            [Scores(dim_zero_cat(self.scores)[None], self.kind)],
            dim_zero_cat(self.labels),
        )
        try:
            return vars(Curve.judging(cross_fitted(self.method, members, labels), labels))
        except (
            CannotFit
        ) as reason:  # Raised inside compute, it would leave the processes out of step.
            self.reason = str(reason)
            return {}

    def curve(self) -> Curve:
        if not (fields := self.compute()):
            raise CannotFit(self.reason)
        return Curve(**{name: values.reshape(-1) for name, values in fields.items()})


class TrackRejection(Callback):
    """Logs each criterion's AURC and oracle rejections, and keeps its curve for W&B."""

    def __init__(self, criteria: Sequence[str] = ("frm", "ftrm", "ldam")) -> None:
        self.criteria = catalogue.criteria(list(criteria))
        self.curves: dict[str, Curve] = {}
        self._told: set[str] = set()

    def on_validation_batch_end(
        self,
        trainer: Trainer,
        module: LightningModule,
        outputs: Any,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int = 0,
    ) -> None:
        scores = Scores(outputs["scores"].values, outputs["scores"].kind)
        self.metrics = {
            name: RejectionCurve(criterion, scores.kind).to(module.device)
            for name, criterion in self.criteria.items()
            if criterion.applies(scores)
        }
        for metric in self.metrics.values():
            metric.update(scores.values[0], outputs["labels"])

    def on_validation_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        self.curves, figures = {}, dict[str, float]()
        for name, metric in self.metrics.items():
            values: Sequence[Any] = [math.nan] * 3
            try:
                curve = self.curves[name] = metric.curve()
                values = curve.aurc, curve.rejection_at(0.999), curve.rejection_at(1.0)
            except CannotFit as reason:
                if name not in self._told and trainer.is_global_zero:
                    log.warning(
                        "%s has no curve for epoch %d: %s.", name, module.current_epoch + 1, reason
                    )
                self._told.add(name)
            groups = "aurc", "oracle_rejection_999", "oracle_rejection"
            figures |= {f"{g}/{name}": float(v) for g, v in zip(groups, values, strict=True)}
        module.log_dict(figures, logger=False)
