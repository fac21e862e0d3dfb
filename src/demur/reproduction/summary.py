"""The text of the short page: what held, what did not, and what is still to run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from demur.reproduction.claims import OURS, RESAMPLES
from demur.reproduction.stored import Stored
from demur.reproduction.study import Study
from demur.reproduction.verdicts import ERROR_MARGIN, REJECTION_MARGIN, Verdict

NOT_JUDGED = "not yet judged"
PLOT = "effects.png"
_COLUMNS = Verdict.HELD, Verdict.AGAINST, Verdict.NO_DIFFERENCE, Verdict.UNDECIDED, NOT_JUDGED
_ADVICE = """\
## What to use today

- **One model:** `rejection=ftrm`, the gap between the two best scores. It has nothing to fit.
- **The fewest errors:** `experiment=record`, which pools unlike models. Its
  [figures]({kept}/record.md) vary between trainings, and test figures helped to choose its heads.
- **Input that may be no digit:** train with outliers, `outliers.train=0.1`.
"""
_RULE = f"""\
## How a claim is judged

A claim compares one figure of two systems, and its *effect* is their ratio less 1.
The 95% interval is paired: {RESAMPLES:,} resamples of the test digits and of the trainings,
widened by Student's t where the trainings are few. The margin, fixed beforehand, is
{ERROR_MARGIN:.0%} of an error rate and {REJECTION_MARGIN:.0%} of an AURC or a rejection rate.
AURC is the mean error among the accepted, over the coverage that both systems can reach.

| The interval | "beats" | "do alike" | "as well as" |
| --- | --- | --- | --- |
| Within the margin | no difference that matters | held | held |
| Else below zero | held | against | held |
| Else above zero | against | against | against |
| Else | undecided | undecided | held if it ends below the upper margin; else undecided |

A claim about several pairs takes the verdict of its worst. Intervals are not corrected for the
number of claims.
"""


def cost(study: Study) -> str:
    hours = 2 * study.minutes / 60
    return f"{hours:.1f} core-hours" if hours >= 1 else f"{2 * study.minutes} core-minutes"


def table(header: Sequence[str], rows: Sequence[Sequence[object]], text: int = 1) -> list[str]:
    """Markdown, with the first `text` columns to the left and the others to the right."""
    rule = ["---"] * text + ["---:"] * (len(header) - text)
    return ["| " + " | ".join(map(str, row)) + " |" for row in (header, rule, *rows)]


def _verdicts(studies: Mapping[str, Study], kept: Path) -> list[tuple[str, str, str]]:
    """The study, text and verdict of each claim that a paper makes."""
    return [
        (name, claim.text, found.verdict if found else NOT_JUDGED)
        for name, study in studies.items()
        for claim, found in Stored.read(name, kept).judged(study)
        if claim.source != OURS
    ]


def _listed(title: str, claims: Sequence[tuple[str, str]]) -> list[str]:
    by_study: dict[str, list[str]] = {}
    for name, text in claims:
        by_study.setdefault(name, []).append(text)
    items = [f"- `{name}`: {'. '.join(texts)}." for name, texts in by_study.items()]
    return [f"## {title}", "", *items, ""] if items else []


def _remaining(studies: Mapping[str, Study], kept: Path) -> list[str]:
    left = {
        f"`{name}`" + " (needs the data)" * (found.not_run == "no data"): study
        for name, study in studies.items()
        if not (found := Stored.read(name, kept)).is_current(study)
    }
    costs = "; ".join(f"{name}, {cost(study)}" for name, study in left.items())
    how = "`demur reproduce NAME` runs a study, and resumes one that was stopped"
    return ["## Still to run", "", f"{how}: {costs}.", ""] if left else []


def text(papers: Mapping[str, Mapping[str, Study]], kept: Path, plotted: bool) -> str:
    """`papers` holds the studies of each page, by the link to it."""
    studies = {name: study for group in papers.values() for name, study in group.items()}
    claims, counts = _verdicts(studies, kept), []
    for link, group in papers.items():
        if verdicts := [verdict for name, _, verdict in claims if name in group]:
            counts.append([link, *(verdicts.count(one) or "" for one in _COLUMNS)])
    waiting = sum(verdict == NOT_JUDGED for *_, verdict in claims)
    failed = Verdict.AGAINST, Verdict.NO_DIFFERENCE
    return "\n".join(
        [
            "# Results",
            "",
            f"Of the papers' {len(claims)} claims, {len(claims) - waiting} have been judged. Each "
            "paper's page has the evidence, our figures\nbeside its own, and how much more data "
            "an undecided claim would take. Where we lack a\npaper's data, the verdict is on a "
            "substitute, which its page names.",
            "",
            *table(["", *(one.capitalize() for one in _COLUMNS)], counts),
            "",
            *[f"![The effect and interval of each judged claim]({kept.name}/{PLOT})", ""] * plotted,
            *_listed("What held", [(n, one) for n, one, v in claims if v is Verdict.HELD]),
            *_listed(
                "What did not", [(n, f"{one} (*{v}*)") for n, one, v in claims if v in failed]
            ),
            _ADVICE.format(kept=kept.name),
            *_remaining(studies, kept),
            _RULE,
        ]
    )
