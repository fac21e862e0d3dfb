"""A paper in a few sentences. What was found is worded from the stored verdicts, never by hand."""

from collections.abc import Mapping
from dataclasses import replace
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
_NO_WORSE = "**Held:** the {figure} is at most {high}."
_PLAIN_FIGURES = {UNREAD: "share not read", OUTLIERS_ACCEPTED: "share let through (oracle)"}


@cache
def synopses() -> dict[str, dict[str, Any]]:
    """By page: what it `claims`, how our test `differs`, its main claims in `plain` words, and
    the `terms` that the others use.
    """
    return yaml.safe_load((resources.files("demur.reproduction") / "synopses.yaml").read_bytes())


def main_claims(
    paper: str, studies: Mapping[str, Study], kept: Path
) -> list[tuple[Claim, Judgement]]:
    """Those that have been judged, in plain words."""
    found = []
    for name, clauses in synopses().get(paper, {}).get("plain", {}).items():
        judged = Stored.read(name, kept).judged(studies[name]) if name in studies else []
        by_text = {claim.text: (claim, one) for claim, one in judged if one}
        for text in filter(by_text.__contains__, clauses):
            claim, one = by_text[text]
            found.append((replace(claim, text=clauses[text]), one))
    return found


def _finding(claim: Claim, found: Judgement) -> str:
    """The changes are against the second system itself, and not against `factor` times it."""
    ratios = {end: claim.factor * (1 + one) for end, one in found.interval._asdict().items()}
    changes = {
        end: f"{abs(r - 1):.0%} {'higher' if r > 1 else 'lower'}" for end, r in ratios.items()
    }
    figure = _PLAIN_FIGURES.get(claim.figure, claim.figure.title)
    words = _WORDS[found.verdict]
    if found.verdict is ClaimVerdict.HELD and ratios["high"] > 1:
        words = _NO_WORSE  # "As well as" can hold where "lower" would not.
    return f"{claim.text}. {words.format(figure=figure, **changes)}"


def paragraphs(paper: str, studies: Mapping[str, Study], kept: Path) -> list[str]:
    synopsis = synopses()[paper]
    found = [_finding(*one) for one in main_claims(paper, studies, kept)]
    made = [
        f"`{name}` {one.origin}" + " (wider intervals)" * one.has_wide_intervals(study)
        for name, study in studies.items()
        if study.claims and (one := Stored.read(name, kept)).is_current(study)
    ]
    return [
        *(synopsis["claims"], ""),
        *(f"- {one}" for one in found or ["Nothing has been judged yet."]),
        *("", f"How our test differs: {synopsis['differs']}", ""),
        *([f"The verdicts are from {'; '.join(made)}.", ""] if made else []),
    ]
