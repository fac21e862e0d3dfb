import json
import re
import shlex
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import yaml
from PIL import Image, ImageOps
from support import simulated

from demur import Recognizer, Rejector
from demur.recognizer import load
from demur.rejection import AnswerThresholds


def answers(samples):
    """Right but for the least confident twentieth, and for one confident answer."""
    wrong = [n == 9 or n > 0.95 * samples for n in range(samples)]
    body = "".join(f"{n}.png,{n % 7},{n % 7 + bad},{-n}\n" for n, bad in enumerate(wrong))
    Path("my answers.csv").write_text("path,label,answer,confidence\n" + body)


def test_every_command_of_a_refusal_does_what_it_says(demur):
    answers(400)
    code, _, err = demur("calibrate", "my answers.csv", "--max-error", "1%", "--out", "out")
    assert (code, Path("out").exists()) == (1, False)
    assert "9.png: labelled '2', read as '3'" in err.partition("mislabelled")[2].splitlines()[1]
    looser, average, more = re.findall(r"(?m)^- (.*)\n    demur (.*)", err)
    for text, command in looser, average:
        assert demur(*shlex.split(command), "--overwrite")[0] == 0
        threshold = AnswerThresholds.load("out").filled
        assert f"accepts {1 - threshold.rejection:.0%}" in text
        assert threshold.on_average == ("on average" in text)
    answers(int(re.search(r"([\d,]+) in all", more[0])[1].replace(",", "")))
    assert demur(*shlex.split(more[1]), "--overwrite")[0] == 0


def test_with_no_goal_flag_the_goal_is_the_runs(sweep, demur):
    def goal_after(source, *flags):
        assert demur("calibrate", source, *flags, "--out", "out", "--overwrite")[0] == 0
        return Recognizer.load("out").threshold

    threshold = goal_after(sweep / "committee")
    assert (threshold.certified, threshold.max_error) == (True, 0.05)
    assert re.fullmatch(r"the calibration split of digits.npz \(checksum \w{8}\)", threshold.source)
    threshold = goal_after(sweep / "committee", "--on-average")
    assert (threshold.on_average, threshold.max_error) == (True, 0.05)

    # As an earlier release wrote it, with the goal in the config alone.
    old = Path(shutil.copytree(sweep / "0", "old"))
    stored = json.loads((old / "recognizer/recognizer.json").read_text())
    rejector = stored["recognizer"]["rejector"]
    del rejector["threshold"]["goal"], rejector["guide_wrong"]
    stored = {key: stored[key] for key in ("version", "recognizer")}
    (old / "recognizer/recognizer.json").write_text(json.dumps(stored))
    config = yaml.safe_load((old / "config.yaml").read_text())
    config["rejection"] |= {"max_error": 0.2, "min_rejection": 0.3}
    (old / "config.yaml").write_text(yaml.safe_dump(config))
    threshold = goal_after(old)
    assert (threshold.max_error, threshold.rejection) == (0.2, pytest.approx(0.3, abs=0.01))
    assert "had --min-rejection 0.3" in demur("calibrate", old, "--max-error", 0.2, "--out", "x")[2]


@pytest.mark.parametrize(("method", "reason"), [("hard", "Those that can"), ("svmm", "no errors")])
def test_a_method_that_was_asked_for_is_never_replaced(method, reason, demur):
    (values,), _ = simulated(1000)
    np.savez("s.npz", scores=values, labels=values.argmax(1))
    code, _, err = demur("calibrate", "s.npz", "--method", method, "--out", "out")
    assert (code, Path("out").exists()) == (1, False)
    assert f"The method {method} cannot be used" in err
    assert reason in err


def test_a_folder_with_labels_certifies_on_its_random_rows_alone(run, mnist, demur):
    Path("mine").mkdir()
    samples, lines = mnist.splits["test"][:260], ["path,label,drawn"]
    surest = np.argmax(
        [one.confidence for one in Recognizer.load(run).stream(samples.frames[:200])]
    )
    for n, (frame, label) in enumerate(zip(samples.frames, samples.labels, strict=True)):
        Image.fromarray(frame).save(f"mine/{n}.png")
        lines.append(
            f"{n}.png,{(label + (n == surest)) % 10},{'random' if n < 200 else 'accepted'}"
        )
    Path("mine/labels.csv").write_text("\n".join(lines))
    assert demur("calibrate", run, "--on", "mine", "--max-error", "10%", "--out", "out")[0] == 0
    threshold = Recognizer.load("out").threshold
    assert (threshold.samples, threshold.source) == (200, "mine")
    Path("mine/labels.csv").write_text("\n".join(lines[:201]))
    code, _, err = demur("calibrate", run, "--on", "mine", "--out", "none")
    assert code == 1
    assert f"{Path('mine', f'{surest}.png')}: labelled" in err
    (command,) = re.findall("demur (review .*)", err)
    assert demur(*shlex.split(command), "--workers", 1)[0] == 0


@pytest.fixture
def fields(mnist):
    """Two digits a field. The last ten were labelled because they were rejected."""
    Path("fields").mkdir()
    samples, lines = mnist.splits["test"][:160], ["path,label,drawn"]
    for n in range(80):
        pair = Image.fromarray(255 - np.hstack(samples.frames[2 * n : 2 * n + 2]))
        ImageOps.expand(pair.resize((112, 56)), 8, 255).save(f"fields/{n}.png")
        label = "".join(map(str, samples.labels[2 * n : 2 * n + 2]))
        lines.append(f"{n}.png,{label},{'random' if n < 70 else 'rejected'}")
    Path("fields/labels.csv").write_text("\n".join(lines))


def test_a_field_reader_is_certified_with_its_pattern(fields, demur):
    command = "calibrate", "builtin", "--on", "fields", "--pattern", r"\d\d"
    code, out, err = demur(*command, "--max-error", "30%", "--out", "out")
    reader = load("out")
    assert (code, reader.pattern.expression, reader.threshold.certified) == (0, r"\d\d", True)
    assert reader.threshold.samples + reader.thresholds.empty.samples == 70
    assert "10 fields were not drawn at random" in err
    assert r"from fields, read with the pattern \d\d" in out
    decisions = [one.decision for one in reader.stream([f"fields/{n}.png" for n in range(70)])]
    assert decisions.count("accept") == reader.threshold.accepted

    code, _, err = demur(*command, "--out", "none")  # builtin's own goal is 2%
    assert code == 1
    assert r"demur calibrate builtin --on YOUR_IMAGES --pattern '\d\d' --max-error 2%" in err


def test_a_field_run_is_calibrated_from_its_answers_but_never_on_validation_ones(demur, unpainted):
    replace(load("builtin"), thresholds=AnswerThresholds()).save("run/recognizer")
    body = "".join(f"val,{n},{n},0.9\n" for n in range(400))
    Path("run/answers.csv").write_text("split,label,answer,confidence\n" + body)
    assert "Add --on FOLDER" in demur("calibrate", "run", "--out", "out")[2]
    assert demur("evaluate", "run", "--out", "report")[0] == 0
    page = Path("report/report.html").read_text()
    assert all(text in page for text in ("400 validation samples", "No threshold", "run --on "))

    Path("run/answers.csv").write_text(
        "split,label,answer,confidence\n" + body.replace("val", "cal")
    )
    assert demur("calibrate", "run", "--out", "out")[0] == 0
    assert load("out").threshold.accepted == 400
    assert "under that pattern" in demur("calibrate", "run", "--check", "luhn", "--out", "x")[2]
    assert "takes no --method" in demur("calibrate", "run", "--method", "ftrm", "--out", "x")[2]
    assert (
        "reader of fields"
        in demur("calibrate", "run/answers.csv", "--pattern", "1", "--out", "x")[2]
    )


def test_a_rare_class_that_is_accepted_wrongly_is_not_passed_over(demur, unpainted):
    rng = np.random.default_rng(0)
    labels = (rng.random(3000) < 0.01).astype(int)
    lead = rng.normal(5, 1, 3000) - 2 * labels
    np.savez("s.npz", scores=np.c_[lead, 0 * lead], labels=labels, classes=["0", "1"])
    code, _, err = demur("calibrate", "s.npz", "--max-error", "3%", "--out", "out")
    assert (code, Rejector.load("out").threshold.certified) == (0, True)
    assert "of class '1' were accepted with a wrong answer" in err
    code, _, err = demur("calibrate", "s.npz", "--max-error", "3%", "--per-class", "--out", "each")
    assert code == 1
    assert re.search(r"at least 122 samples, but '1' has \d\d\.", err)
    assert "of class '1'" in demur("evaluate", "s.npz", "--max-error", "3%", "--out", "report")[1]
    assert '<div class="verdict doubted">' in Path("report/report.html").read_text()


@pytest.mark.parametrize("command", ["evaluate", "calibrate"])
def test_an_unwritable_place_is_found_before_anything_is_read(command, demur):
    Path("file").touch()
    code, _, err = demur(command, "absent.csv", "--out", "file/out")
    assert (code, "Cannot write" in err) == (1, True)
