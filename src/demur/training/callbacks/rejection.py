"""Rejection curves on the validation split, every epoch."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import torch
from pytorch_lightning import Callback, LightningModule, Trainer
from torch import Tensor
from torchmetrics import Metric
from torchmetrics.utilities import dim_zero_cat

from demur.errors import CannotFit, DemurError
from demur.evaluation.measures import auroc
from demur.rejection import Criterion, Curve, MeanScores, Scores, catalogue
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
        self.scores.append(scores.detach())
        self.labels.append(labels)

    def compute(self) -> dict[str, Tensor]:
        try:
            # Some criteria are fitted by gradient, and all need float64, which MPS lacks.
            with torch.inference_mode(False), torch.autocast("cpu", enabled=False):
                values, labels = (dim_zero_cat(x).cpu().clone() for x in (self.scores, self.labels))
                verdict = cross_fitted(self.method, [Scores(values[None], self.kind)], labels)
                return vars(Curve.judging(verdict, labels))
        except CannotFit as reason:  # Raised from here, it would leave the processes out of step.
            self.reason = str(reason)
            return {}

    def curve(self) -> Curve:
        if not (fields := self.compute()):
            raise CannotFit(self.reason)
        return Curve(**{name: values.reshape(-1) for name, values in fields.items()})


class TrackRejection(Callback):
    """Logs each criterion's AURC, AUROC and oracle rejections, and keeps its curve in `curves`.

    It suits any module whose `validation_step` returns scores [sample, class] of this `kind`:
    alone, if a batch is (inputs, labels), or else as {"scores": ..., "labels": ...}.
    A module with no class scores may return {"curves": {name: Curve}} for its one batch instead.
    Of several validation loaders it follows the first.
    """

    def __init__(
        self, criteria: Sequence[str] = ("frm", "ftrm", "ldam"), kind: str = "logits"
    ) -> None:
        self.criteria, self.kind = catalogue.criteria(list(criteria)), kind
        self.metrics: dict[str, RejectionCurve] = {}
        self.curves: dict[str, Curve] = {}
        self._told: set[str] = set()

    def on_validation_epoch_start(self, trainer: Trainer, module: LightningModule) -> None:
        self.metrics, self.curves = {}, {}

    def on_validation_batch_end(
        self,
        trainer: Trainer,
        module: LightningModule,
        outputs: Any,
        batch: Any,
        batch_idx: int,
        dataloader_idx: int = 0,
    ) -> None:
        if dataloader_idx or trainer.sanity_checking:
            return
        if isinstance(outputs, Mapping) and "curves" in outputs:
            self.curves = dict(outputs["curves"])
            return
        scores, labels = self._read(outputs, batch)
        self.metrics = self.metrics or {
            name: RejectionCurve(criterion, scores.kind).to(module.device)
            for name, criterion in self.criteria.items()
            if criterion.applies(scores)
        }
        for metric in self.metrics.values():
            metric.update(scores.values[0], labels)

    def _read(self, outputs: Any, batch: Any) -> tuple[Scores, Tensor]:
        named = outputs if isinstance(outputs, Mapping) else {"scores": outputs}
        in_batch = batch[1] if isinstance(batch, Sequence) and len(batch) > 1 else None
        scores, labels = named.get("scores"), named.get("labels", in_batch)
        if isinstance(scores, Tensor) and scores.ndim == 2:
            scores = Scores(scores[None], self.kind)
        if not (isinstance(scores, Scores) and getattr(labels, "shape", 0) == (scores.samples,)):
            raise DemurError(
                "TrackRejection needs validation_step to return scores [sample, class], or "
                '{"scores": scores, "labels": labels} with one class index for each sample.'
            )
        return Scores(scores.values, scores.kind), torch.as_tensor(labels)

    def on_validation_epoch_end(self, trainer: Trainer, module: LightningModule) -> None:
        for name, metric in self.metrics.items():
            try:
                self.curves[name] = metric.curve()
            except CannotFit as reason:
                if name not in self._told and trainer.is_global_zero:
                    log.warning(
                        "%s has no curve for epoch %d: %s.", name, module.current_epoch + 1, reason
                    )
                self._told.add(name)
        groups = "aurc", "oracle_rejection_999", "oracle_rejection", "auroc"
        figures = dict[str, float]()
        for name in self.metrics or self.curves:
            values: Sequence[Any] = [math.nan] * len(groups)
            if curve := self.curves.get(name):
                values = (
                    curve.aurc,
                    curve.rejection_at(0.999),
                    curve.rejection_at(1.0),
                    auroc(curve),
                )
            figures |= {f"{g}/{name}": float(v) for g, v in zip(groups, values, strict=True)}
        module.log_dict(figures)
