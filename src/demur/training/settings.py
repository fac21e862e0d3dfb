"""A run's settings, as plain typed objects."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pytorch_lightning.loggers import Logger

from demur.data.source import Source
from demur.evaluation.comparison import Protocol
from demur.evaluation.reporting.tracking import Tracker
from demur.guarantee.thresholds import ErrorBudget, Goal
from demur.imaging.distortion import Distortion, Squints
from demur.models.architectures import Architecture
from demur.models.base import FeatureClassifier
from demur.models.heads import Head
from demur.training.recipes import Recipe
from demur.training.training_set import Augment, Outliers


@dataclass(kw_only=True)
class RunSettings:
    """What every kind of run has."""

    seed: int
    init: Path | None
    recipe: Recipe
    callbacks: list[Any]
    trainer: dict[str, Any]  # arguments of Lightning's Trainer
    tracker: Tracker
    loggers: list[Logger] = field(default_factory=list)
    goal: Goal = field(default_factory=ErrorBudget)
    threads: int | None = None
    objective: str = "aurc"  # or error


@dataclass(kw_only=True)
class CharacterSettings(RunSettings):
    data: Source
    model: Architecture | FeatureClassifier
    head: Head
    assign_by: Path | None
    distortion: Distortion
    squints: Squints
    augment: Augment
    outliers: Outliers
    protocol: Protocol
    shift: Source | None = None
    dropout: float | None = None  # None leaves the network of `init` as it is
    mahalanobis: bool = False

    @property
    def is_network(self) -> bool:
        return bool(self.init) or isinstance(self.model, Architecture)
