"""What a reader is shown of an evaluation, on the page and in W&B."""

import math
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np
import torch
from PIL import Image, ImageOps

from demur.errors import DemurError
from demur.evaluation.reporting import plots
from demur.evaluation.reporting.diagram import reliability_diagram
from demur.evaluation.reporting.glossary import describe
from demur.evaluation.results import OUTLIER_BUDGET, Comparison, Evaluated
from demur.guarantee.certifying import SUSPECTS_LEAD
from demur.rejection import Curve, SquintVote
from demur.rejection.fusion.squinting import outcome_shares, view_count
from demur.rejection.scores import confusions
from demur.storage import pages

_ALWAYS_SHOWN = ("frm", "ftrm", "ldam", "svmm", "aucm", "mean_ftrm", "soft_ftrm", "s1_ftrm", "hard")
_MISTAKES = 40
_LEADERS = 5  # methods in the table that is not folded away
_PICTURE = 270, 96  # One size for all, as W&B wants.


class Mistake(NamedTuple):
    sample: int
    truth: str
    answer: str
    confidence: float
    accepted: bool
    frame: np.ndarray | None


@dataclass
class Report:
    """`folder` is where the recognizer is saved, and `image_of` reads an answer's path in grey."""

    evaluation: Evaluated
    title: str = "Evaluation"
    history: Mapping[str, Sequence[float]] = field(default_factory=dict)  # by metric, then epoch
    facts: Mapping[str, str] = field(default_factory=dict)
    folder: Path | None = None
    image_of: Callable[[str], np.ndarray] | None = None

    @property
    def comparison(self) -> Comparison | None:
        """The evaluation, if it is of class scores, which have more to show."""
        return self.evaluation if isinstance(self.evaluation, Comparison) else None

    @property
    def verdict(self) -> tuple[str, str]:
        """Its style and its heading. Only a promise that nothing speaks against is green."""
        threshold, row = self.evaluation.threshold, self.evaluation.best.row
        if not threshold.is_set:
            return "refused", "No threshold was set, so answers are rejected"
        outcome = f"{1 - row['rejection']:.1%} of the {self.evaluation.samples_name} are accepted"
        if row["rejection"] < 1:
            outcome += f", {1 - row['reliability']:.2%} of them wrongly"
        if self.evaluation.warnings:
            return "doubted", f"Take care: {outcome}"
        within = (
            threshold.certified and 1 - row["reliability"] <= (threshold.max_error or 0) + 1e-12
        )
        return "certified" if within else "plain", outcome

    @cached_property
    def descriptions(self) -> dict[str, str]:
        found = {row["method"]: "the reader's own confidence" for row in self.evaluation.rows}
        if self.comparison:
            results = *self.comparison.results.values(), *self.comparison.members
            found = {one.name: describe(one.name, one.rejector.method) for one in results}
        return found

    @cached_property
    def curves(self) -> dict[str, Curve]:
        """The method in use, the papers' own, and the runners-up on validation data."""
        results, ranked = self.evaluation.results, self.evaluation.ranked
        judged = (one.name for one in ranked if not math.isnan(one.val_aurc))
        names = dict.fromkeys([self.evaluation.chosen, *_ALWAYS_SHOWN, *judged])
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
        if self.comparison:
            self._add_class_figures(sections, self.comparison)
        elif self.evaluation.test.are_probabilities:
            sections["Mistakes"]["Reliability diagram"] = reliability_diagram(self.evaluation.test)
        return sections

    def _add_class_figures(
        self, sections: dict[str, dict[str, bytes]], comparison: Comparison
    ) -> None:
        best, committee = comparison.best, comparison.panel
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
        classes = committee.runs[0].classes
        if len(classes) <= 1000:
            counts = confusions(committee.labels("test"), best.verdict.label, len(classes))
            sections["Mistakes"]["Confusion matrix"] = plots.confusion(counts.numpy(), classes)

    def _learning_figures(self) -> dict[str, bytes]:
        groups = {
            "Loss": [name for name in self.history if name.endswith("/loss")],
            "Error": [name for name in self.history if name.endswith("/error")],
            "Validation AURC": [name for name in self.history if name.startswith("aurc/")],
        }
        methods = [name.removeprefix("aurc/") for name in groups["Validation AURC"]]
        return {
            f"{label} by epoch": plots.learning(
                {name.removeprefix("aurc/"): self.history[name] for name in names},
                label,
                percent=label != "Loss",
                colours=plots.palette([*self.curves, *methods]),
            )
            for label, names in groups.items()
            if names
        }

    @cached_property
    def squinting(self) -> list[tuple[int, dict[str, float], Curve]]:
        """For each number of squints: the outcome classes, and the curve of Eq. 4.8."""
        if not self.comparison or "squint_confidence" not in self.comparison.results:
            return []
        members, labels = (
            self.comparison.panel.members("test"),
            self.comparison.panel.labels("test"),
        )
        vote = self.comparison.results["squint_confidence"].rejector.method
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
        if not self.comparison or self.comparison.best.outliers is None:
            return {}
        kinds = self.comparison.panel.runs[0].outlier_kinds
        return {
            name: torch.tensor([kind == name for kind in kinds]) for name in dict.fromkeys(kinds)
        }

    @cached_property
    def mistakes(self) -> list[Mistake]:
        """The most confident errors first."""
        test = self.evaluation.test
        runs = self.comparison.panel.runs if self.comparison else []
        frames = {index: frame for run in runs for index, frame in run.mistakes.items()}
        accepted = self.evaluation.accepts(test)
        order = np.argsort(-test.confidence, kind="stable")
        found = []
        for i in order[test.wrong[order]][:_MISTAKES].tolist():
            path = "" if test.path is None else test.path[i]
            frame = frames[i] if i in frames else self._picture(path)
            confidence = float(test.confidence[i])
            found.append(
                Mistake(i, test.label[i], test.answer[i], confidence, bool(accepted[i]), frame)
            )
        return found

    def _picture(self, path: str) -> np.ndarray | None:
        """Small, and with the ink high as in a frame."""
        with suppress(DemurError):  # The report is worth having without it.
            if self.image_of and path:
                image = Image.fromarray(self.image_of(path)).convert("L")
                return 255 - np.asarray(ImageOps.pad(image, _PICTURE, color=255))
        return None

    def html(self) -> str:
        rows = [one.row for one in (*self.evaluation.ranked, *self.evaluation.members)]
        return pages.render(
            "demur.evaluation.reporting",
            "report.html",
            report=self,
            evaluation=self.evaluation,
            rows=rows,
            leaders=rows[: min(_LEADERS, len(self.evaluation.results))],
            suspects_lead=SUSPECTS_LEAD,
            frame_png=pages.frame_png,
            outlier_budget=OUTLIER_BUDGET,
        )
