"""The text of the short page: each paper in a few sentences, and what is still to run."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from demur.reproduction import synopsis
from demur.reproduction.claims import OURS, RESAMPLES
from demur.reproduction.stored import Stored
from demur.reproduction.study import Study
from demur.reproduction.verdicts import ERROR_MARGIN, REJECTION_MARGIN, ClaimVerdict

PLOT = "effects.png"
_COLUMNS = (
    ClaimVerdict.HELD,
    ClaimVerdict.AGAINST,
    ClaimVerdict.NO_DIFFERENCE,
    ClaimVerdict.UNDECIDED,
)
_OPENING = """\
We tested what five papers claim. Of their {claims} claims, {judged} have been judged, and
{undecided} of those are undecided. Below are the main ones. Each paper's page has them all, with
their intervals, our figures beside the paper's, and every way in which we depart from it.

To *reject better* is to have a lower AURC: the error among the accepted answers, averaged over
every share that could be accepted. Where a claim names several rivals, the figure is against the
one that is worst for the claim. A difference *matters* if it is over {error:.0%} of an error
rate, or {rejection:.0%} of an AURC or a rejection rate."""
_ADVICE = """\
## What to use today

- **One model:** `rejection=ftrm`, the gap between the two best scores. It has nothing to fit.
  After `recipe=sprint`, try the Fisher ratio too: `rejection=ldam`.
- **The fewest errors:** `experiment=record`, which pools unlike models. Its
  [figures]({kept}/record.md) vary between trainings, and test figures helped to choose its heads.
- **Input that may be no digit:** train with outliers, `outliers.train=0.1`.
"""
_RULE = f"""\
## How a claim is judged

A claim compares one figure of two systems, and its *effect* is their ratio less 1.
The *margin* is the least difference that matters, and was fixed beforehand.
AURC is taken over the coverage that both systems can reach.

| The 95% interval | "beats" | "do alike" | "as well as" |
| --- | --- | --- | --- |
| Within the margin | no difference that matters | held | held |
| Wholly below the margin | held | against | held |
| Wholly above the margin | against | against | against |
| Else | held if below zero, against if above; else undecided | undecided | held if it ends \
below the upper margin; else undecided |

The interval is paired. Over folds it is Student's t on the folds' relative differences, and no
narrower than {RESAMPLES:,} resamples of the digits alone. A fold that is trained twice counts once,
as the mean of both. Folds share most of their training digits, so the interval does not show what
other training data would change. Over seeds on one test set, both the digits and the trainings are
resampled, and it is widened by Student's t.

The interval over folds and the table above were both changed after the first verdicts had been
seen. The margins were not. The earlier interval counted the digits' variance twice, and was up to
1.4 times too wide.

A claim about several pairs takes the verdict of its worst. Intervals are not corrected for the
number of claims, nor for a second look: on MNIST, the claims of Yin, Cakmakov and Takahashi, and
those about output codes, were given seven folds after less data had left some undecided. Where
folds still left a paper's claim undecided, the whole study was given a second training on each
fold. That number was fixed before any of those trainings was judged.
"""


def cost(study: Study) -> str:
    hours = 2 * study.minutes / 60
    return f"{hours:.1f} core-hours" if hours >= 1 else f"{2 * study.minutes} core-minutes"


def table(header: Sequence[str], rows: Sequence[Sequence[object]], text: int = 1) -> list[str]:
    """Markdown, with the first `text` columns to the left and the others to the right."""
    rule = ["---"] * text + ["---:"] * (len(header) - text)
    return ["| " + " | ".join(map(str, row)) + " |" for row in (header, rule, *rows)]


def _verdicts(studies: Mapping[str, Study], kept: Path) -> list[tuple[str, str]]:
    """The study and verdict of each claim that a paper makes."""
    stored = {name: Stored.read(name, kept) for name in studies}
    return [
        (name, found.verdict if found else stored[name].why_unjudged)
        for name, study in studies.items()
        for claim, found in stored[name].judged(study)
        if claim.source != OURS
    ]


def _remaining(studies: Mapping[str, Study], kept: Path) -> list[str]:
    left = {
        f"`{name}`" + " (needs the data)" * (found.not_run == "no data"): study
        for name, study in studies.items()
        if not (found := Stored.read(name, kept)).is_current(study)
    }
    costs = "; ".join(f"{name}, {cost(study)}" for name, study in left.items())
    how = "`demur reproduce NAME` runs a study, and resumes one that was stopped"
    return ["## Still to run", "", f"{how}: {costs}.", ""] if left else []


def text(
    papers: Mapping[str, Mapping[str, Study]], titles: Mapping[str, str], kept: Path, plotted: bool
) -> str:
    """`papers` holds the studies of each page, by its name."""
    studies = {name: study for group in papers.values() for name, study in group.items()}
    claims, counts, sections = _verdicts(studies, kept), [], []
    unjudged = [verdict for _, verdict in claims if verdict not in _COLUMNS]
    columns = [*_COLUMNS, *sorted(set(unjudged))]
    for paper, group in papers.items():
        link = f"[{titles[paper]}]({kept.name}/{paper}.md)"
        if verdicts := [verdict for name, verdict in claims if name in group]:
            counts.append([link, *(verdicts.count(one) or "" for one in columns)])
        if paper in synopsis.synopses():
            sections += [f"## {link}", "", *synopsis.paragraphs(paper, group, kept)]
    undecided = sum(verdict is ClaimVerdict.UNDECIDED for _, verdict in claims)
    judged = len(claims) - len(unjudged)
    plot = ["## At a glance", "", f"![The main claims and their intervals]({kept.name}/{PLOT})", ""]
    return "\n".join(
        [
            "# Results",
            "",
            _OPENING.format(
                claims=len(claims),
                judged=judged,
                undecided=undecided,
                error=ERROR_MARGIN,
                rejection=REJECTION_MARGIN,
            ),
            "",
            *sections,
            *(plot if plotted else []),
            _ADVICE.format(kept=kept.name),
            "## Every claim",
            "",
            *table(["", *(one.capitalize() for one in columns)], counts),
            "",
            *_remaining(studies, kept),
            _RULE,
        ]
    )
