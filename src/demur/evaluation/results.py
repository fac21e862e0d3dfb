"""What a comparison of methods finds."""

import math
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from torch import Tensor

from demur.evaluation.committee import Committee
from demur.rejection import Curve, Rejector, Verdict
from demur.storage.atomic import write_text
from demur.storage.tables import write_csv

OUTLIER_BUDGET = 0.02  # the digit rejection at which methods are compared on outliers


@dataclass
class Fitted:
    """A method made ready without the test split."""

    name: str
    rejector: Rejector
    val_aurc: float = math.nan
    val_error: float = math.nan


@dataclass
class Result(Fitted):
    """A fitted method's outcome on test."""

    verdict: Verdict = field(kw_only=True)
    curve: Curve = field(kw_only=True)
    outliers: Verdict | None = None
    row: dict[str, Any] = field(default_factory=dict)

    def outliers_accepted(self, rejection: float, among: Tensor | slice = slice(None)) -> float:
        """At the strictest threshold that rejects at most this share of test digits: an oracle."""
        assert self.outliers is not None
        threshold = self.curve.thresholds[int((self.curve.rejection > rejection + 1e-12).sum())]
        return float(self.outliers.accepted(threshold)[among].double().mean())


@dataclass
class Comparison:
    """Every method's figures. `rows` is what results.csv holds, and `chosen` names a method."""

    panel: Committee = field(repr=False)
    results: dict[str, Result] = field(repr=False)
    members: list[Result] = field(repr=False)
    chosen: str
    notes: list[str]

    @property
    def best(self) -> Result:
        return self.results[self.chosen]

    @property
    def rejector(self) -> Rejector:
        """The chosen method with its threshold, ready to decide on new scores."""
        return self.best.rejector

    @property
    def rows(self) -> list[dict[str, Any]]:
        return [result.row for result in (*self.results.values(), *self.members)]

    def write(self, folder: Path, html: str) -> None:
        write_csv(folder / "results.csv", self.rows)
        write_text(folder / "report.html", html)
