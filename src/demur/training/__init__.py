"""Lightning modules and callbacks, one run, one sweep."""

from demur.training.averaging import AverageWeights
from demur.training.metrics import RejectionCurve, TrackRejection
from demur.training.recipes import OneCycle, PaperSgd

__all__ = ["AverageWeights", "OneCycle", "PaperSgd", "RejectionCurve", "TrackRejection"]
