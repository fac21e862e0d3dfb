"""Image to scores: networks and their output codes, and classifiers on hand-made features."""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.models.abstaining import Gambler, SelectiveNet
    from demur.models.architectures import Architecture, DeepCnn, DirectionCnn, LeNet5, SimpleCnn
    from demur.models.base import FeatureClassifier
    from demur.models.glvq import Glvq, ModularGlvq
    from demur.models.heads import Head, OutputCode, PlaceCode, Softmax
    from demur.models.mlp import Mlp
    from demur.models.mqdf import Mqdf
    from demur.models.network import Network
    from demur.models.svm import Svm
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "Architecture",
    "DeepCnn",
    "DirectionCnn",
    "FeatureClassifier",
    "Gambler",
    "Glvq",
    "Head",
    "LeNet5",
    "Mlp",
    "ModularGlvq",
    "Mqdf",
    "Network",
    "OutputCode",
    "PlaceCode",
    "SelectiveNet",
    "SimpleCnn",
    "Softmax",
    "Svm",
]
