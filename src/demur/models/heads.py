"""Output codes: what a network is trained to put out, and how that becomes class scores."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field

import torch
import torch.nn.functional as F
from torch import Tensor, nn

from demur.errors import DemurError, require_choice
from demur.models import codebooks
from demur.models.architectures import scaled_tanh
from demur.models.codebook_search import find_codebook, general_codebook
from demur.rejection.scores import Scores
from demur.storage.storable import Storable


class Head(Storable, ABC):
    """A network's last layer and its loss. Subclasses are dataclasses."""

    @abstractmethod
    def targets(self, classes: int) -> Tensor:
        """[class + 1, output]. The last row, which the label -1 picks, is for outliers."""

    @abstractmethod
    def scores(self, outputs: Tensor, targets: Tensor) -> Scores:
        """The class scores of one view, from the outputs [sample, output]."""

    def layer(self, features: int, outputs: int) -> nn.Module:
        """From the body's features to the outputs."""
        return nn.Linear(features, outputs)

    def loss(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        """Half the squared error of a sample, as in both theses."""
        return (scaled_tanh(outputs) - wanted).square().sum() / (2 * len(wanted))

    def losses(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        """How far off each sample is, on any scale."""
        return (scaled_tanh(outputs) - wanted).square().sum(1)


@dataclass
class PlaceCode(Head):
    """One output a class: +1 for the true class and -1 for the others."""

    def targets(self, classes: int) -> Tensor:
        return 2 * torch.eye(classes + 1, classes) - 1

    def scores(self, outputs: Tensor, targets: Tensor) -> Scores:
        return Scores(scaled_tanh(outputs)[None], "tanh")


@dataclass
class Softmax(Head):
    """Logits under cross-entropy. An outlier's target is every class alike."""

    smoothing: float = 0.0

    def __post_init__(self) -> None:
        if not 0 <= self.smoothing < 1:
            raise DemurError(f"head.smoothing is from 0 to below 1, not {self.smoothing}.")

    def targets(self, classes: int) -> Tensor:
        sharp = torch.eye(classes + 1, classes) * (1 - self.smoothing)
        return sharp + (1 - sharp.sum(1, keepdim=True)) / classes

    def scores(self, outputs: Tensor, targets: Tensor) -> Scores:
        # Softmax ignores a shift of all the logits, which would be noise to FRM.
        return Scores((outputs - outputs.mean(1, keepdim=True))[None], "logits")

    def loss(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        return F.cross_entropy(outputs, wanted)

    def losses(self, outputs: Tensor, wanted: Tensor) -> Tensor:
        return (outputs.softmax(1) - wanted).abs().sum(1)


def decode(bits: Tensor, codebook: Tensor, decoding: str = "soft") -> Tensor:
    """Distances [sample, class] from outputs around +-1 to binary words (Stathopoulos 2.2.2)."""
    if decoding == "hard":
        return ((bits >= 0).to(bits.dtype)[:, None] - codebook).abs().sum(2)
    return (((bits + 1) / 2)[:, None] - codebook).square().sum(2).sqrt()


@dataclass
class OutputCode(Head):
    """An error-correcting output code (Stathopoulos 4.2).

    Without a `length`, `weight` and `distance` it takes a good code for the number of classes.
    Given `confusions` [class, class], the most confused classes get the most distant words.
    """

    length: int | None = None
    weight: int | None = None
    distance: int | None = None
    decoding: str = "soft"
    seed: int = 0
    confusions: Tensor | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        require_choice("head.decoding", self.decoding, ("soft", "hard"))
        if [self.length, self.weight, self.distance].count(None) in (1, 2):
            raise DemurError("Give head.length, head.weight and head.distance together, or none.")

    def targets(self, classes: int) -> Tensor:
        if self.length is None or self.weight is None or self.distance is None:
            words = general_codebook(classes, self.seed)
        else:
            words = find_codebook(classes, self.length, self.weight, self.distance, self.seed)
        if self.confusions is not None:
            words = codebooks.assign_by_confusion(words, self.confusions.numpy())
        return F.pad(2 * torch.tensor(words, dtype=torch.float32) - 1, (0, 0, 0, 1))

    def scores(self, outputs: Tensor, targets: Tensor) -> Scores:
        bits, codebook = scaled_tanh(outputs), (targets[:-1] + 1) / 2
        return Scores(
            -decode(bits, codebook, self.decoding)[None], "distances", bits[None], codebook
        )
