"""What a study found, as it is kept beside the results page."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from demur.reproduction.claims import Claim, Judgement
from demur.reproduction.study import Row, Study
from demur.runs import records

# 1 added the digits' variance to that between folds, which holds it already. Over seeds, 2 is 1.
ESTIMATOR = 2


@dataclass
class Stored:
    """`steps` are those of the study when it ran. Release 0.1.0 kept none, and no verdicts."""

    not_run: str = ""
    tables: dict[str, dict[str, Row]] = field(default_factory=dict)
    figures: dict[str, str] = field(default_factory=dict)  # file names, by caption
    verdicts: dict[str, Judgement] = field(default_factory=dict)  # by the claim's text
    steps: dict[str, str] | None = None
    overrides: list[str] = field(default_factory=list)
    runs: int = 0
    minutes: float = 0.0
    hardware: list[str] = field(default_factory=list)
    trained_at: list[str] = field(default_factory=list)  # commits, or releases outside a checkout
    analysed_at: str = ""
    stored_in: str = ""  # the commit that holds figures from before those two were recorded
    estimator: int = 1

    @classmethod
    def read(cls, name: str, kept: Path) -> Self:
        if not (path := kept / f"{name}.json").exists():
            return cls("no figures yet")
        record = records.read_record(path)
        record.pop("claims", None)  # They were tested by another rule.
        verdicts = {text: Judgement.read(one) for text, one in record.pop("verdicts", {}).items()}
        return cls(**record, verdicts=verdicts)

    @property
    def why_unjudged(self) -> str:
        return "needs the data" if self.not_run == "no data" else "not yet judged"

    @property
    def origin(self) -> str:
        """The code that made it."""
        if not self.analysed_at:
            return f"as committed in {self.stored_in}" if self.stored_in else "of an unknown commit"
        if self.trained_at in ([], [self.analysed_at]):
            return f"as made at {self.analysed_at}"
        return f"as trained at {' and '.join(self.trained_at)} and analysed at {self.analysed_at}"

    def has_wide_intervals(self, study: Study) -> bool:
        return study.folds and bool(self.verdicts) and self.estimator < ESTIMATOR

    def is_current(self, study: Study) -> bool:
        return not self.not_run and (self.steps or {}) == study.steps

    def judged(self, study: Study) -> list[tuple[Claim, Judgement | None]]:
        """Today's rule on the stored intervals, whichever rule gave the stored verdicts."""
        verdicts = self.verdicts if self.is_current(study) else {}
        stored = ((claim, verdicts.get(claim.text)) for claim in study.claims)
        return [(c, one and Judgement.of(c, one.interval, one.figures)) for c, one in stored]
