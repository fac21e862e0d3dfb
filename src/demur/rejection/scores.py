"""A model's class scores: the one thing that every rejection method reads."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import torch
from torch import Tensor

from demur.errors import DemurError

KINDS = ("logits", "tanh", "probabilities", "memberships", "distances")
OUTLIER = -1  # the label of an image that is in no class, so that any answer to it is wrong
TINY = 1e-30  # guards a division or a logarithm


@dataclass(frozen=True)
class Scores:
    """One model's scores. Higher always means more likely, so distances are negated.

    View 0 is the image itself and the others are squints. Probabilities sum to 1 over the classes;
    memberships each lie in [0, 1] on their own.
    """

    values: Tensor  # [view, sample, class]
    kind: str = "logits"
    bits: Tensor | None = None  # [view, sample, bit]: an output code before decoding, around +-1
    codebook: Tensor | None = None  # [class, bit] of 0 and 1
    outlier: Tensor | None = None  # [view, sample]: the score of a class for outliers
    # [view, sample] by name: confidences that the model itself supplies
    measures: Mapping[str, Tensor] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise DemurError(f"The kind of scores is one of {', '.join(KINDS)}, not {self.kind!r}.")

    @property
    def plain(self) -> Tensor:
        """[sample, class] of the original view, in double precision where the device has it."""
        return self.values[0] if self.values.device.type == "mps" else self.values[0].double()

    @property
    def views(self) -> int:
        return self.values.shape[0]

    @property
    def samples(self) -> int:
        return self.values.shape[1]

    @property
    def classes(self) -> int:
        return self.values.shape[2]

    def predicted(self) -> Tensor:
        return self.values[0].argmax(1)

    def ranked(self) -> Tensor:
        """`plain`, each sample's best score first."""
        return self.plain.topk(self.classes, dim=1).values

    def logits(self) -> "Scores":
        """The same scores on a scale fit for softmax."""
        if self.kind in ("probabilities", "memberships"):
            return Scores(self.plain.clamp(min=TINY).log()[None])
        return Scores(self.plain[None])

    def unit(self) -> Tensor:
        """`plain` rescaled into [0, 1], so that unlike models can be added or multiplied."""
        match self.kind:
            case "logits":
                return self.plain.softmax(1)
            case "tanh":
                return ((self.plain + 1) / 2).clamp(0, 1)
            case "distances":
                return (-self.plain.square().clamp(min=TINY).log()).softmax(1)
        return self.plain

    def map(self, change: Callable[[Tensor], Tensor]) -> "Scores":
        """Apply one change to every tensor that starts with [view, sample]."""
        return Scores.join([self], lambda tensors: change(tensors[0]))

    def cpu(self) -> "Scores":
        codebook = None if self.codebook is None else self.codebook.cpu()
        return replace(self.map(Tensor.cpu), codebook=codebook)

    def take(self, samples: Tensor | slice) -> "Scores":
        return self.map(lambda tensor: tensor[:, samples])

    def take_views(self, views: slice) -> "Scores":
        return self.map(lambda tensor: tensor[views])

    @staticmethod
    def join(parts: Sequence["Scores"], combine: Callable[[list[Tensor]], Tensor]) -> "Scores":
        """Combine like scores, tensor by tensor."""
        joined = {
            name: combine([getattr(part, name) for part in parts])
            for name in ("values", "bits", "outlier")
            if getattr(parts[0], name) is not None
        }
        measures = {
            name: combine([part.measures[name] for part in parts]) for name in parts[0].measures
        }
        return replace(parts[0], **joined, measures=measures)  # type: ignore[arg-type]

    @staticmethod
    def cat(parts: Sequence["Scores"], dim: int = 1) -> "Scores":
        return Scores.join(parts, lambda tensors: torch.cat(tensors, dim))


Members = Sequence[Scores]  # a committee's scores for the same samples; one model is a list of one


def rows_sum_to_one(values: Tensor) -> Tensor:
    """Which rows look like probabilities, even rounded."""
    near = (values.sum(-1) - 1).abs() < 0.005 * values.shape[-1] + 0.01
    return near & (values >= 0).all(-1)


def guess_kind(values: Tensor) -> str:
    """Probabilities if the rows look like them; otherwise logits."""
    return "probabilities" if rows_sum_to_one(values).all() else "logits"


def as_tensor(values: Any, what: str) -> Tensor:
    if isinstance(values, Tensor):
        return values.detach().cpu()
    if isinstance(values, list | tuple) and values and isinstance(values[0], Tensor):
        values = [item.detach().cpu().double().numpy() for item in values]
    try:
        array = np.array(values)
        array = array.astype(float) if array.dtype == object else array  # as from a data frame
        if array.dtype.kind == "c":
            raise TypeError("complex numbers")
        return torch.from_numpy(array.astype(array.dtype.newbyteorder("=")))
    except (TypeError, ValueError) as error:
        raise DemurError(f"{what} must be a rectangular array of real numbers.") from error


def as_members(scores: Any, kind: str | None = None) -> list[Scores]:
    """Checked scores from [sample, class], [member, sample, class] or [member, view, ...]."""
    if isinstance(scores, Scores):
        return [scores]
    if isinstance(scores, list | tuple) and scores and isinstance(scores[0], Scores):
        return list(scores)
    values = as_tensor(scores, "Scores").double()
    if values.ndim not in (2, 3, 4) or values.shape[-1] < 2:
        raise DemurError(
            f"Scores are [sample, class] with at least 2 classes, not {list(values.shape)}."
        )
    if values.isneginf().any():  # the logarithm of 0, which needs only to be far below the rest
        lowest = values.nan_to_num(neginf=0).amin(-1, keepdim=True) + math.log(TINY)
        values = torch.where(values.isneginf() & values.isfinite().any(-1, True), lowest, values)
    for place in (~values.isfinite()).nonzero()[:1].tolist():
        raise DemurError(f"The scores of sample {place[-2]} (from 0) hold NaN or infinity.")
    values = values[None] if values.ndim == 2 else values
    values = values[:, None] if values.ndim == 3 else values
    return [Scores(member, kind or guess_kind(member)) for member in values]


def as_labels(labels: Any, scores: Scores) -> Tensor:
    """Checked class indices, one for each sample of `scores`."""
    values = as_tensor(labels, "Labels").double()
    values = values[:, 0] if values.shape[1:] == (1,) else values
    if values.shape != (scores.samples,):
        raise DemurError(f"{scores.samples} samples have labels of shape {list(values.shape)}.")
    unknown = (values != values.round()) | (values < 0) | (values >= scores.classes)
    for index in unknown.nonzero()[:1, 0].tolist():
        raise DemurError(
            f"Sample {index} (from 0) has the label {values[index]:g}, "
            f"but the classes are 0 to {scores.classes - 1}."
        )
    return values.long()


def confusions(labels: Tensor, answers: Tensor, classes: int) -> Tensor:
    """Counts [true class, answer]."""
    return (labels * classes + answers).bincount(minlength=classes**2).view(classes, classes)
