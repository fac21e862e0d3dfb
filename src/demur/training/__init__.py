"""Lightning modules and callbacks, one run, one sweep."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.training.averaging import AverageWeights
    from demur.training.metrics import RejectionCurve, TrackRejection
    from demur.training.recipes import MuonCycle, OneCycle, PaperSgd
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "AverageWeights",
    "MuonCycle",
    "OneCycle",
    "PaperSgd",
    "RejectionCurve",
    "TrackRejection",
]
