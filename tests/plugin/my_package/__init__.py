"""A criterion, a model and a data set from outside demur."""

from dataclasses import dataclass

from torch import nn

from demur.data import EmbeddedMnist, Source
from demur.models import Architecture
from demur.rejection import Criterion, Scores


@dataclass
class LeadOverMean(Criterion):
    def __call__(self, scores: Scores):
        return scores.plain.amax(1) - scores.plain.mean(1)


@dataclass
class OneLayer(Architecture):
    depth = 1

    def build(self):
        return nn.Sequential(nn.Flatten(), nn.Linear(28 * 28, self.widths[0]), nn.ReLU())


@dataclass
class FewDigits(Source):
    title = "Few digits"

    def read(self):
        return {"train": EmbeddedMnist().read()["train"][:1500]}
