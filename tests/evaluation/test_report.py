import errno
import html
import os
import re
import shlex
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import rows, simulated

import demur as package
from demur.evaluation.answer_evaluation import evaluate_answers
from demur.evaluation.reporting import glossary
from demur.evaluation.reporting.report import Report
from demur.rejection import Answers, AverageError, Criterion, ErrorBudget, SoftVote, catalogue

pytestmark = pytest.mark.usefixtures("unpainted")


def answers(samples, wrong):
    """The most confident `wrong` are."""
    label = [str(n % 10) for n in range(samples)]
    paths = [f"<b>{n}.png" for n in range(samples)]
    return Answers(["<i>"] * wrong + label[wrong:], -np.arange(samples), label, paths)


@pytest.mark.parametrize(
    ("goal", "calibration", "wrong", "style", "text"),
    [
        (ErrorBudget(), 400, 2, "certified", "100.0% of the test samples are accepted, 0.50%"),
        (ErrorBudget(), 400, 6, "plain", "no more than chance"),
        (ErrorBudget(), 400, 12, "doubted", "does not hold on the test samples: 12 of 400"),
        (AverageError(), 400, 2, "plain", "may be over the budget"),
        (ErrorBudget(), 200, 2, "refused", "on average accepts 100%"),
    ],
    ids=range(5),
)
def test_only_a_promise_that_nothing_speaks_against_is_green(goal, calibration, wrong, style, text):
    splits = {"calibration": answers(calibration, 0), "test": answers(400, wrong)}
    report = Report(
        evaluate_answers(splits, goal, resamples=0), image_of=lambda _: np.eye(9, dtype="u1")
    )
    page = report.html()
    assert re.findall(r'<div class="verdict (\w+)">', page) == [style]
    assert text in page
    assert style != "doubted" or page.index(text) < page.index("Certified")
    assert page.count('alt="test sample') == wrong
    assert "<i>" not in page
    assert "<b>0.png" not in page


def test_a_committees_report_leads_with_a_few_ranked_methods(sweep):
    page = (sweep / "committee/report.html").read_text()
    results = rows(sweep / "committee/results.csv")
    shown, folded = (
        re.findall(r"<td>(\w+)(?: \(in use\))?<br>", x) for x in page.split("<details>")
    )
    aurc = {row["method"]: float(row["val_aurc"] or "inf") for row in results}
    assert shown[0] == next(row["method"] for row in results if row["chosen"] == "True")
    assert [aurc[name] for name in shown[1:]] == sorted(
        value for name, value in aurc.items() if name != shown[0] and "member" not in name
    )[:4]
    assert sorted(shown + folded) == sorted(aurc)
    assert page.index('class="verdict') < page.index("<pre>demur ") < page.index("<table")
    assert "Area under the risk" in page


def test_every_shipped_method_is_spelled_out():
    for name in catalogue.methods(1) | catalogue.methods(2):
        assert len(glossary.describe(name).split()) > 2, name


def test_the_next_command_saves_the_threshold_that_the_report_shows(demur):
    (values,), labels = simulated(2000, signal=4)
    halves = {"val": slice(500), "test": slice(500, 700), "calibration": slice(700, None)}
    arrays = {"scores": values, "labels": labels}
    np.savez("my s.npz", **{f"{s}_{k}": v[i] for s, i in halves.items() for k, v in arrays.items()})
    flags = "--max-error", "2%", "--confidence", "90%", "--method", "msp", "--resamples", 0
    assert demur("evaluate", "my s.npz", *flags, "--out", "out")[0] == 0
    command = html.unescape(
        re.search("<pre>demur (.*)</pre>", Path("out/report.html").read_text())[1]
    )
    assert demur(*shlex.split(command))[0] == 0
    (row,) = (row for row in rows(Path("out/results.csv")) if row["chosen"] == "True")
    assert package.Rejector.load("certified").threshold.value == pytest.approx(
        float(row["threshold"])
    )


def test_a_full_disk_leaves_nothing_to_block_the_retry(demur, monkeypatch):
    Path("a.csv").write_text("label,answer,confidence\n" + "1,1,0.5\n2,1,0.4\n" * 5)
    write = Path.write_bytes

    def fill(path, content):
        if path.suffix == ".html":
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        return write(path, content)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "write_bytes", fill)
        patch.setattr("demur.cli.evaluate._claim", lambda *_: None)  # It fills during the work.
        assert "No space" in demur("evaluate", "a.csv", "--out", "out")[2]
    assert demur("evaluate", "a.csv", "--out", "out")[0] == 0


@dataclass
class Spread(Criterion):
    """The best score less the worst."""

    def __call__(self, scores):
        return scores.plain.amax(1) - scores.plain.amin(1)


def test_a_data_frame_with_its_labels_meets_a_criterion_of_ones_own():
    (values,), labels = simulated(900, classes=3, signal=4)
    names = np.array(["dog", "cat", "emu"])
    frame = pd.DataFrame(values, columns=names).assign(label=names[labels])
    evaluation = package.evaluate(frame, method=Spread(), max_error=0.05)
    assert (evaluation.chosen, evaluation.warnings) == ("Spread", [])
    decision = evaluation.rejector.decide(frame.iloc[:, ::-1])
    assert decision.label.tolist() == names[values.argmax(1)].tolist()
    assert decision.confidence == pytest.approx(np.ptp(values, axis=1))
    assert "The best score less the worst" in Report(evaluation).html()


def test_a_method_given_as_an_object_keeps_its_criterion():
    values, labels = simulated(150, members=2)
    evaluation = package.evaluate(values, labels, method=SoftVote(Spread()))
    assert evaluation.rejector.method.criterion == Spread()


def test_distances_get_a_question_in_the_terminal_and_the_report(demur):
    (values,), labels = simulated(200)
    np.savez("s.npz", scores=-values, labels=labels)
    assert "Are the scores distances" in demur("evaluate", "s.npz", "--out", "out")[1]
    assert "Are the scores distances" in Path("out/report.html").read_text()
