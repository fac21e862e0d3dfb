"""Signs that a reader's answers or their labels are not what they were taken for."""

import numpy as np

from demur.guarantee.answers import Answers
from demur.storage.tables import as_number

FEWEST = 20  # samples; on fewer, anything can be chance


def question_answers(answers: Answers) -> str:
    """A question about the likely cause, if the labels or the error make no sense."""
    if len(answers) < FEWEST:
        return ""
    if len(set(answers.label)) == 1:
        return question_one_label(answers.label[0])
    wrong = answers.wrong
    if wrong.mean() < 0.75:
        halves = np.array_split(wrong[np.argsort(answers.confidence, kind="stable")], 2)
        unsure, sure = (int(half.sum()) for half in halves)
        graded = len(np.unique(answers.confidence)) > FEWEST
        if graded and sure - unsure > 4 * np.sqrt(sure + unsure):
            return (
                f"The more confident half of the answers has {sure:,} errors, and the other "
                f"{unsure:,}. Is the confidence an uncertainty or a distance? Negate it."
            )
        return ""
    lead = f"The error is {wrong.mean():.0%}."
    pairs = zip(answers.answer[wrong], answers.label[wrong], strict=True)
    alike = [(answer, label) for answer, label in pairs if _loosely(answer) == _loosely(label)]
    if 2 * len(alike) > wrong.sum():
        return (
            f"{lead} Are answers and labels spelled differently? Text is compared as text, so "
            "{!r} is not {!r}.".format(*alike[0])
        )
    if max(np.mean(np.roll(answers.answer, step) == answers.label) for step in (-1, 1)) > 0.5:
        return f"{lead} Are the labels shifted by a row? Most fit the answer beside theirs."
    return f"{lead} Do the labels and the answers belong together, row by row?"


def _loosely(text: str) -> float | str:
    number = as_number(text)
    return "".join(text.casefold().split()) if number is None else number


def question_one_label(label: str) -> str:
    return (
        f"Every sample has the label {label!r}. Is that the right column, or was a sorted file "
        "cut short? The figures say nothing of other classes."
    )
