"""Lightning modules and callbacks, one run, one sweep."""

from demur.training.averaging import AverageWeights
from demur.training.metrics import RejectionCurve, TrackRejection
from demur.training.recipes import MuonCycle, OneCycle, PaperSgd

__all__ = [
    "AverageWeights",
    "MuonCycle",
    "OneCycle",
    "PaperSgd",
    "RejectionCurve",
    "TrackRejection",
]
