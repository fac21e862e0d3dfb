"""A paper in a few sentences. What was found is worded from the stored verdicts, never by hand."""

from collections.abc import Mapping
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import yaml

from demur.reproduction.claims import Claim, Judgement
from demur.reproduction.outcomes import OUTLIERS_ACCEPTED, UNREAD
from demur.reproduction.stored import Stored
from demur.reproduction.study import Study
from demur.reproduction.verdicts import ClaimVerdict

_WORDS = {
    ClaimVerdict.HELD: "**Held:** the {figure} is {effect}.",
    ClaimVerdict.AGAINST: "**Not so:** the {figure} is {effect}.",
    ClaimVerdict.NO_DIFFERENCE: "**No difference that matters.**",
    ClaimVerdict.UNDECIDED: "**Undecided:** the {figure} may be anywhere from {low} to {high}.",
}
_PLAIN_FIGURES = {UNREAD: "share not read", OUTLIERS_ACCEPTED: "share let through (oracle)"}


@cache
def synopses() -> dict[str, dict[str, Any]]:
    """By page: what it `claims`, how our test `differs`, and its main claims in `plain` words."""
    return yaml.safe_load((resources.files("demur.reproduction") / "synopses.yaml").read_bytes())


def _finding(plain: str, claim: Claim, found: Judgement) -> str:
    """The changes are against the second system itself, and not against `factor` times it."""
    ratios = {end: claim.factor * (1 + one) for end, one in found.interval._asdict().items()}
    changes = {
        end: f"{abs(r - 1):.0%} {'higher' if r > 1 else 'lower'}" for end, r in ratios.items()
    }
    figure = _PLAIN_FIGURES.get(claim.figure, claim.figure.title)
    return (
        f"{plain[0].upper()}{plain[1:]}. {_WORDS[found.verdict].format(figure=figure, **changes)}"
    )


def paragraphs(paper: str, studies: Mapping[str, Study], kept: Path) -> list[str]:
    synopsis, found = synopses()[paper], []
    stored = {name: Stored.read(name, kept) for name in studies}
    for name, clauses in synopsis["plain"].items():
        judged = stored[name].judged(studies[name]) if name in studies else []
        by_text = {claim.text: (claim, one) for claim, one in judged if one}
        found += [_finding(clauses[text], *by_text[text]) for text in clauses if text in by_text]
    made = [
        f"`{name}` {one.origin}" + " (wider intervals)" * one.has_wide_intervals(study)
        for name, study in studies.items()
        if study.claims and (one := stored[name]).is_current(study)
    ]
    return [
        *(synopsis["claims"], ""),
        *(f"- {one}" for one in found or ["Nothing has been judged yet."]),
        *("", f"How our test differs: {synopsis['differs']}", ""),
        *([f"The verdicts are from {'; '.join(made)}.", ""] if made else []),
    ]
