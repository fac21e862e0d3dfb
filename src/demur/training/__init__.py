"""All that knows Lightning: modules, data modules, callbacks and recipes."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.training.callbacks.averaging import AverageWeights
    from demur.training.callbacks.rejection import RejectionCurve, TrackRejection
    from demur.training.datamodule import Digits
    from demur.training.module import Learner
    from demur.training.recipes import MuonCycle, OneCycle, OnlineSgd, PaperSgd
    from demur.training.synthetic.source import SyntheticForms
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "AverageWeights",
    "Digits",
    "Learner",
    "MuonCycle",
    "OneCycle",
    "OnlineSgd",
    "PaperSgd",
    "RejectionCurve",
    "SyntheticForms",
    "TrackRejection",
]
