"""What a threshold is to achieve."""

from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING

from demur.errors import DemurError
from demur.guarantee.certificate import Threshold
from demur.guarantee.graded import Graded

if TYPE_CHECKING:
    from torch import Tensor


class Goal(ABC):
    """A new goal needs only `choose`."""

    @abstractmethod
    def choose(
        self, confidence: "Tensor", wrong: "Tensor", guide: "Tensor | None" = None
    ) -> Threshold:
        """The threshold for calibration samples [sample].

        `guide` holds the confidences of other samples like them, if there are any.
        """

    def set_on(self, calibration: Graded, guide: Graded | None = None) -> Threshold:
        """As `choose`, for goals that can use the true classes or the guide's labels."""
        import torch

        others = None if guide is None else torch.tensor(guide.confidence)
        confidence, wrong = torch.tensor(calibration.confidence), torch.tensor(calibration.wrong)
        return self.choose(confidence, wrong, others)

    def set_apart(
        self, filled: Graded, empty: Graded, guides: tuple[Graded | None, Graded | None]
    ) -> tuple[Threshold, Threshold]:
        """Thresholds for a reader's non-empty and empty answers. By default they are the same."""
        threshold = self.set_on(filled + empty)
        return counted(threshold, filled), counted(threshold, empty)


def counted(threshold: Threshold, calibration: Graded) -> Threshold:
    """The threshold, with how these samples fare under it."""
    accepted = calibration.accepted(threshold.value)
    errors = int(calibration.wrong[accepted].sum())
    return replace(threshold, samples=len(calibration), accepted=int(accepted.sum()), errors=errors)


def require_share(name: str, value: float, zero: bool = False) -> None:
    if not isinstance(value, int | float) or not (0 < value < 1 or (zero and value == 0)):
        raise DemurError(f"{name} is a fraction between 0 and 1, as 0.01 for 1%, not {value!r}.")
