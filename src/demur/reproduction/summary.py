"""The text of the short page: what held, what did not, and what is still to run."""

import re
from collections.abc import Mapping, Sequence
from itertools import combinations
from pathlib import Path

from demur.reproduction.claims import OURS, RESAMPLES
from demur.reproduction.stored import Stored
from demur.reproduction.study import Study
from demur.reproduction.verdicts import ERROR_MARGIN, REJECTION_MARGIN, Verdict

PLOT = "effects.png"
_COLUMNS = Verdict.HELD, Verdict.AGAINST, Verdict.NO_DIFFERENCE, Verdict.UNDECIDED
_HEADINGS = {
    Verdict.HELD: "What held",
    Verdict.AGAINST: "What the evidence is against",
    Verdict.NO_DIFFERENCE: "What made no difference that matters",
}
_OPENING = """\
Of the papers' {claims} claims, {judged} have been judged. Each paper's page has the evidence, our
figures beside its own, and how much more data an undecided claim would take. Where we lack a
paper's data, the verdict is on a substitute, which its page names. The manual's Methods page
explains the papers' terms, such as FTRM and DR."""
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
number of claims, nor for a second look: on MNIST, the claims of Yin, Cakmakov and Takahashi, and
those about output codes, were given seven folds after less data had left some undecided.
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
    stored = {name: Stored.read(name, kept) for name in studies}
    return [
        (name, claim.text, found.verdict if found else stored[name].why_unjudged)
        for name, study in studies.items()
        for claim, found in stored[name].judged(study)
        if claim.source != OURS
    ]


def merged(texts: Sequence[str]) -> list[str]:
    """Sentences that differ in one word become one.

    >>> merged(["A beats X", "B beats X", "A beats Y", "B beats Y", "C trails X"])
    ['A/B beats X/Y', 'C trails X']
    """
    rows = [re.split(r"([ ,])", text) for text in texts]
    for place in range(max(map(len, rows), default=0)):
        for first, second in combinations(rows, 2):
            same_rest = (
                first[:place] == second[:place] and first[place + 1 :] == second[place + 1 :]
            )
            if same_rest and min(len(first), len(second)) > place:
                first[place] += "/" + second[place]
                second.clear()
    return ["".join(row) for row in rows if row]


def _listed(verdict: Verdict, claims: Sequence[tuple[str, str, str]]) -> list[str]:
    by_study: dict[str, list[str]] = {}
    for name, text, found in claims:
        if found is verdict:
            by_study.setdefault(name, []).append(text)
    items = [f"- `{name}`: {'. '.join(merged(texts))}." for name, texts in by_study.items()]
    return [f"## {_HEADINGS[verdict]}", "", *items, ""] if items else []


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
    unjudged = [verdict for *_, verdict in claims if verdict not in _COLUMNS]
    columns = [*_COLUMNS, *sorted(set(unjudged))]
    for link, group in papers.items():
        if verdicts := [verdict for name, _, verdict in claims if name in group]:
            counts.append([link, *(verdicts.count(one) or "" for one in columns)])
    return "\n".join(
        [
            "# Results",
            "",
            _OPENING.format(claims=len(claims), judged=len(claims) - len(unjudged)),
            "",
            *table(["", *(one.capitalize() for one in columns)], counts),
            "",
            *(line for verdict in _HEADINGS for line in _listed(verdict, claims)),
            _ADVICE.format(kept=kept.name),
            *[f"![The effect and interval of each judged claim]({kept.name}/{PLOT})", ""] * plotted,
            *_remaining(studies, kept),
            _RULE,
        ]
    )
