"""What a reader is shown of an evaluation, on the page and in W&B."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import torch

from demur.evaluation import plots
from demur.evaluation.results import OUTLIER_BUDGET, Comparison
from demur.rejection import Curve, SquintVote
from demur.rejection.scores import confusions
from demur.rejection.squinting import outcome_shares, view_count
from demur.storage import pages

_ALWAYS_SHOWN = ("frm", "ftrm", "ldam", "svmm", "aucm", "mean_ftrm", "soft_ftrm", "s1_ftrm", "hard")
_MISTAKES = 40


class Mistake(NamedTuple):
    sample: int
    truth: str
    answer: str
    confidence: float
    accepted: bool
    frame: np.ndarray | None


@dataclass
class Report:
    evaluation: Comparison
    title: str = "Evaluation"
    history: Mapping[str, Sequence[float]] = field(default_factory=dict)  # by metric, then epoch
    facts: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """The method in use, the papers' own, and the runners-up on validation data."""
        results = self.evaluation.results
        judged = (name for name, one in results.items() if not math.isnan(one.val_aurc))
        ranked = sorted(judged, key=lambda name: results[name].val_aurc)
        names = dict.fromkeys([self.evaluation.chosen, *_ALWAYS_SHOWN, *ranked])
        return {name: results[name].curve for name in [n for n in names if n in results][:7]}

    @cached_property
    def figures(self) -> dict[str, dict[str, bytes]]:
        """PNGs by section and caption."""
        best, members = self.evaluation.best, [one.curve for one in self.evaluation.members]
        operating = best.row["rejection"], best.row["reliability"]
        sections = {
            "Rejection": {
                "Reliability against rejection": plots.reliability(
                    self.curves, members, None if math.isnan(operating[1]) else operating
                ),
                "Error against rejection": plots.error(self.curves, members),
                "Sensitivity against false positive rate": plots.roc(self.curves, members),
            },
            "Learning": self._learning_figures(),
            "Squinting": {},
            "Outliers": {},
            "Mistakes": {},
        }
        if self.squinting:
            curves = {f"{count} squints": curve for count, _, curve in self.squinting[:0:-1]}
            sections["Squinting"]["Eq. 4.8 by squint count"] = plots.reliability(curves)
        if self.outlier_kinds:
            rates = torch.cat([torch.zeros(1), torch.logspace(-3.5, 0, 80)]).tolist()
            shares = {
                kind: torch.tensor([best.outliers_accepted(rate, mask) for rate in rates])
                for kind, mask in self.outlier_kinds.items()
            }
            caption = "Outliers accepted against digits rejected"
            sections["Outliers"][caption] = plots.outliers(torch.tensor(rates), shares)
        classes = self.evaluation.panel.runs[0].classes
        if len(classes) <= 1000:
            counts = confusions(
                self.evaluation.panel.labels("test"), best.verdict.label, len(classes)
            )
            sections["Mistakes"]["Confusion matrix"] = plots.confusion(counts.numpy(), classes)
        return sections

    def _learning_figures(self) -> dict[str, bytes]:
        groups = {
            "Loss": [name for name in self.history if name.endswith("/loss")],
            "Error": [name for name in self.history if name.endswith("/error")],
            "Validation AURC": [name for name in self.history if name.startswith("aurc/")],
        }
        return {
            f"{label} by epoch": plots.learning(
                {name.removeprefix("aurc/"): self.history[name] for name in names},
                label,
                percent=label != "Loss",
            )
            for label, names in groups.items()
            if names
        }

    @cached_property
    def squinting(self) -> list[tuple[int, dict[str, float], Curve]]:
        """For each number of squints: the outcome classes, and the curve of Eq. 4.8."""
        members, labels = (
            self.evaluation.panel.members("test"),
            self.evaluation.panel.labels("test"),
        )
        if "squint_confidence" not in self.evaluation.results:
            return []
        vote = self.evaluation.results["squint_confidence"].rejector.method
        assert isinstance(vote, SquintVote)
        answers, rows = vote.answers(members), []
        for views in range(1, view_count(members) + 1):
            verdict = vote([one.take_views(slice(max(views, 2))) for one in members])
            shares = outcome_shares(answers[:views], labels, members[0].classes)
            rows.append((views - 1, shares, Curve.judging(verdict, labels)))
        return rows

    @cached_property
    def outlier_kinds(self) -> dict[str, torch.Tensor]:
        """Which outliers are of each kind."""
        if self.evaluation.best.outliers is None:
            return {}
        kinds = self.evaluation.panel.runs[0].outlier_kinds
        return {
            name: torch.tensor([kind == name for kind in kinds]) for name in dict.fromkeys(kinds)
        }

    @cached_property
    def mistakes(self) -> list[Mistake]:
        """The most confident errors first."""
        committee, best = self.evaluation.panel, self.evaluation.best
        labels, classes = committee.labels("test"), committee.runs[0].classes
        frames = {index: frame for run in committee.runs for index, frame in run.mistakes.items()}
        answers, confidence = best.verdict
        accepted = best.verdict.accepted(best.rejector.threshold.value)
        order = confidence.argsort(descending=True, stable=True)
        return [
            Mistake(
                *(i, classes[labels[i]], classes[answers[i]]),
                *(float(confidence[i]), bool(accepted[i]), frames.get(i)),
            )
            for i in order[(answers != labels)[order]][:_MISTAKES].tolist()
        ]

    def html(self) -> str:
        return pages.render(
            "demur.evaluation",
            "report.html",
            report=self,
            evaluation=self.evaluation,
            frame_png=pages.frame_png,
            outlier_budget=OUTLIER_BUDGET,
        )
