"""The loop as Python calls, and the settings of a field on both of its faces."""

import io
import json
import shutil
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import onnx
import pytest
from onnx import TensorProto, helper, numpy_helper
from PIL import Image
from support import ROOT, rows

import demur
from demur import DemurError
from demur.errors import OutputExists
from demur.guarantee.certifying import Refusal
from demur.imaging.regions import read_named
from demur.tables.labels import read_labels

SAMPLES = ROOT / "docs/samples"
EVIDENCE = Path(__file__).with_name("evidence")


@pytest.fixture
def command(demur):
    return demur


@pytest.fixture
def labelled():
    Path("labelled").mkdir()
    lines = ["path,label"]
    for index, row in enumerate(read_labels(EVIDENCE / "box/labels.csv")[:16]):
        Image.fromarray(read_named(row.name)).save(f"labelled/{index:02}.png")
        lines.append(f"{index:02}.png,{row.label}")
    Path("labelled/labels.csv").write_text("\n".join(lines) + "\n")
    shutil.copytree(SAMPLES, "inbox")
    return Path("labelled")


@pytest.fixture
def second():
    """A recognizer in PaddleOCR's format that reads 7 in every picture."""
    scores = numpy_helper.from_array(np.float32([[[0.02, 0.96, 0.02]]]))
    graph = helper.make_graph(
        [helper.make_node("Constant", [], ["scores"], value=scores)],
        "seven",
        [helper.make_tensor_value_info("x", TensorProto.FLOAT, ["n", 3, 48, "width"])],
        [helper.make_tensor_value_info("scores", TensorProto.FLOAT, [1, 1, 3])],
    )
    model = helper.make_model(graph, ir_version=9, opset_imports=[helper.make_opsetid("", 18)])
    helper.set_model_props(model, {"character": "7\n1"})
    onnx.save(model, "second.onnx")
    return "second.onnx"


def test_the_five_lines_do_what_the_commands_do(labelled, command, label):
    reader = demur.load("builtin").calibrate("labelled", max_error=0.5)
    batch = reader.read_batch("inbox")
    batch.save("read.csv")
    page = batch.review("review.html", accepted=100)
    drawn = {one.path: one.drawn for one in page.questions}
    truth = {"amount": "147.50", "postcode": "08932", "empty": "", "struck": "?"}
    label("review.html", "labels.csv", lambda path: (truth[Path(path).stem], drawn[path]))
    audit = demur.audit("read.csv", "labels.csv")
    assert {Path(row["path"]).stem: row["label"] for row in audit.rows()} == truth
    assert (audit.findings[0].max_error, audit.findings[0].wrong) == (0.5, 0)

    calibrate = "calibrate", "builtin", "--on", labelled, "--max-error", 0.5
    assert command(*calibrate, "--out", "certified")[0] == 0
    assert command("predict", "certified", "inbox", "--out", "again.csv")[0] == 0
    assert Path("again.csv").read_text() == Path("read.csv").read_text()
    assert demur.load("certified").certificate.id == reader.certificate.id
    assert command("audit", "read.csv", "labels.csv")[1].startswith(str(audit)[:200])


def test_errors_carry_their_facts_and_name_flags_only_on_the_command_line(labelled, command):
    with pytest.raises(Refusal) as refusal:
        demur.load("builtin").calibrate(labelled, max_error=0.01)
    assert (refusal.value.threshold.samples_needed or 0) > refusal.value.threshold.samples > 10
    Path("read.csv").touch()
    with pytest.raises(OutputExists) as exists:
        demur.load("builtin").read_batch("inbox", "read.csv")
    assert exists.value.path == Path("read.csv")
    assert "--" not in f"{refusal.value} {exists.value}"
    assert "--overwrite" in command("predict", "builtin", "inbox", "--out", "read.csv")[2]


def test_threads_read_bytes_and_open_files_as_one_reads_files():
    Image.open(SAMPLES / "amount.jpg").save("amount.pdf", resolution=200)
    files = [*sorted(SAMPLES.iterdir()), Path("amount.pdf")]
    reader, filters = demur.load("builtin"), list(warnings.filters)
    expected = [row[1:] for row in reader.rows(files)]

    def read(index):
        content = files[index % 5].read_bytes()
        return next(reader.rows(io.BytesIO(content) if index % 2 else content))[1:]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(read, range(20))) == expected * 4
    assert (expected[-1][0], warnings.filters) == ("147.50", filters)


def test_a_certificates_id_covers_every_setting(second):
    changes = [
        *({}, {"pattern": r"\d+"}, {"check": "luhn"}, {"second": second}, {"table": True}),
        *({"boxes": [f"a=0,0,{right},1"]} for right in (0.5, 0.6)),
        *({"type": "decimal", **one} for one in ({}, {"places": 1}, {"min": 0}, {"max": 0})),
        *({"type": "date", "order": order} for order in ("dmy", "mdy")),
    ]
    ids = [demur.load("builtin", **one).certificate.id for one in changes]
    assert len(set(ids)) == len(changes)
    assert demur.load("builtin", pattern=r"\d+").certificate.id == ids[1]


@pytest.mark.parametrize(
    ("flags", "settings", "value", "reason"),
    [
        ("--type integer", {"type": "integer"}, "8932", None),
        ("--type decimal --places 2", {"type": "decimal", "places": 2}, "89.32", None),
        (
            "--type integer --min -5 --max 99",
            {"type": "integer", "min": -5, "max": 99},
            "8932",
            "out of range",
        ),
        (r"--pattern -?\d+", {"pattern": r"-?\d+"}, "08932", None),
    ],
)
def test_flags_and_keywords_give_the_same_value(flags, settings, value, reason, command):
    (row,) = rows(command("predict", "builtin", SAMPLES / "postcode.jpg", *flags.split())[1])
    (again,) = demur.load("builtin", **settings).rows(SAMPLES / "postcode.jpg")
    assert (row["label"], again.label) == (value, value)
    assert row["reason"] == again.reason == (reason or again.reason)


def test_a_second_pattern_is_refused(command, capsys):
    with pytest.raises(SystemExit):
        command("predict", "builtin", SAMPLES, "--pattern", "1", "--pattern", "2")
    assert "--pattern '1|2'" in capsys.readouterr().err


def test_a_type_and_a_second_reader_go_round_the_loop(labelled, second, command, label):
    flags = "--type", "integer", "--max", 999999, "--with", second
    calibrate = "calibrate", "builtin", "--on", labelled, "--max-error", 0.5, *flags
    code, out, _ = command(*calibrate, "--out", "certified")
    assert (code, "integer" in out, "a second reader" in out) == (0, True, True)
    Path(second).unlink()
    code, _, err = command("predict", "certified", labelled, "--out", "read.csv")
    assert (code, "void" in err) == (0, False)
    read = {row["path"]: row["label"] for row in rows(Path("read.csv"))}
    assert sum(read[x.name] == str(int(x.label)) for x in read_labels(labelled)) >= 12
    assert "void" in command("predict", "certified", labelled / "01.png", "--max", 50)[2]

    assert command("review", "read.csv", "--accepted", 100)[0] == 0
    label("review.html", "labels.csv", lambda path: (f"00{read[path] or 0}", "accepted"))
    assert not demur.audit("read.csv", "labels.csv").disputed
    for name in "audit", "review":
        assert "not read with that" in command(name, "read.csv", "--type", "date", "--overwrite")[2]

    Path("read.csv.batch.json").unlink()
    assert demur.audit("read.csv", "labels.csv").disputed
    assert "Disagreements" not in command("audit", "read.csv", "labels.csv", *flags[:4])[1]


def test_dates_are_labelled_and_audited_in_the_order_of_their_flag(command):
    shutil.copy(SAMPLES / "amount.jpg", "a.jpg")
    Path("read.csv").write_text(
        "path,label,confidence,decision,reason\na.jpg,2026-06-03,1,accept,\n"
    )
    Path("labels.csv").write_text("path,label\na.jpg,3/6/26\n")
    for order, final in ("dmy", "2026-06-03"), ("mdy", "2026-03-06"):
        flags = "--type", "date", "--order", order
        assert command("audit", "read.csv", "labels.csv", *flags, "--out", f"{order}.csv")[0] == 0
        assert rows(Path(f"{order}.csv"))[0]["label"] == final
        assert (
            command("review", "read.csv", *flags, "--accepted", 1, "--out", f"{order}.html")[0] == 0
        )
    assert Path("dmy.html").read_text() != Path("mdy.html").read_text()


def test_a_corrupt_scan_is_left_out_of_calibration(labelled, caplog):
    whole = demur.load("builtin").calibrate(labelled, max_error=0.5).thresholds.filled.samples
    (labelled / "00.png").write_bytes((labelled / "00.png").read_bytes()[:60])
    less = demur.load("builtin").calibrate(labelled, max_error=0.5).thresholds.filled.samples
    assert less == whole - 1
    assert "1 labelled images cannot be read" in caplog.text


def test_copies_saved_again_certify_nothing_more():
    Path("copies").mkdir()
    lines = ["path,label"]
    for row in rows(EVIDENCE / "stale/inbox/labels.csv")[:10]:
        for quality in range(95, 15, -5):
            name = f"{quality}-{len(lines)}.jpg"
            Image.open(EVIDENCE / "stale/inbox" / row["path"]).save(
                f"copies/{name}", quality=quality
            )
            lines.append(f"{name},{row['label']}")
    Path("copies/labels.csv").write_text("\n".join(lines))
    with pytest.raises(Refusal) as refusal:
        demur.load("builtin").calibrate("copies", max_error=0.02)
    assert refusal.value.threshold.samples == 10


def test_a_certificate_covers_only_its_box(command):
    calibrate = "calibrate", "builtin", "--on", EVIDENCE / "box", "--max-error", "25%"
    assert command(*calibrate, "--out", "certified")[0] == 0
    page, _, own = rows(EVIDENCE / "box/labels.csv")[0]["path"].partition("#box=")
    predict = "predict", "certified", EVIDENCE / "box" / page, "--out", "read.csv", "--overwrite"
    for box, budget in (own.replace(":", "="), 0.25), ("total=0.26,0.3,0.63,0.67", None):
        assert ("void" in command(*predict, "--box", box)[2]) == (budget is None)
        record = json.loads(Path("read.csv.batch.json").read_text())["certificate"]
        assert record["summary"].startswith("Certified") == bool(budget)


def test_tables_that_once_gave_false_certificates(command):
    def calibrate(name, budget="2%"):
        return command(
            "calibrate", EVIDENCE / name, "--max-error", budget, "--out", Path(name).stem
        )

    assert "rounded a long number" in calibrate("acct_excel.csv")[2]
    assert "Not certified: 50 calibration samples" in calibrate("samepath.csv")[2]
    for name, other in ("frac", "new_pct"), ("logp", "new_frac"):
        assert calibrate(f"{name}.csv")[0] == 0
        with pytest.raises(DemurError, match="same scale"):
            demur.load(name).read_batch(EVIDENCE / f"{other}.csv")


def test_the_advice_to_label_more_works_as_printed(labelled, command):
    calibrate = "calibrate", "builtin", "--on", labelled, "--out", "certified"
    err = command(*calibrate)[2]
    assert ("have a label" in err, "demur review" in err) == (True, False)
    shutil.copy(SAMPLES / "amount.jpg", labelled)
    (review,) = (x.split()[1:] for x in command(*calibrate)[2].splitlines() if "demur review" in x)
    code, out, _ = command(*review)
    assert (code, "1 drawn at random" in out) == (0, True)
