"""Training and fine-tuning the field reader."""

import zipfile
from pathlib import Path

import pytest
from PIL import Image
from support import ROOT, rows

from demur import DemurError
from demur.forms.form_file import load_form
from demur.recognizer import load
from demur.runs import kinds
from demur.storage import storable
from demur.training import SyntheticForms
from demur.training.field_data import Fields
from demur.training.fields import LineLearner
from demur.training.synthetic.chance import Chance

pytestmark = pytest.mark.usefixtures("unpainted")
QUIET = "logger=csv", "rejection.resamples=0"
TINY = (
    *("model=fields", "model.widths=[4,4,4,8]", "recipe.batch_size=16", "recipe.epochs=2"),
    *("data.synthetic=48", "data.val=8", "data.calibration=0", "data.test=8", *QUIET),
)


@pytest.fixture
def unexported(monkeypatch):
    """Exporting takes seconds, and only one test needs to wait for it."""
    monkeypatch.setattr("demur.runs.fields.to_onnx", lambda _: load("builtin").model.content)
    monkeypatch.setattr("demur.runs.fields.in_eight_bits", lambda model, _: model)


def labelled(folder, count, drawn=lambda index: "random", relabel=str):
    """A folder of synthetic fields with its labels.csv."""
    Path(folder).mkdir(parents=True)
    forms, chance, lines = SyntheticForms(), Chance(folder), ["path,label,drawn"]
    for index in range(count):
        pixels, label = forms.draw(chance.choice((32, 48)), chance, "number")
        Image.fromarray(pixels).save(f"{folder}/{index}.png")
        label = label.replace(",", ".").strip("*.") or "0"
        lines.append(f"{index}.png,{relabel(label)},{drawn(index)}")
    Path(folder, "labels.csv").write_text("\n".join(lines))


def weights(run):
    return storable.load_file(Path(run, "checkpoints", "last.safetensors"), 1)["state_dict"]


def test_fine_tuning_learns_a_new_habit_and_keeps_empties_and_non_numbers(demur):
    """The labels leave out the marks, so a reader that has learned from them does too."""
    labelled("mine", 160, relabel=lambda label: label.replace(".", ""))
    options = "recipe.epochs=6", "recipe.batch_size=16", "data.synthetic=0.2", *QUIET
    code, out, err = demur("train", "data.path=mine", "init=builtin", *options, "hydra.run.dir=run")
    assert code == 0, err
    assert f"demur calibrate {Path('run').resolve()} --on" in out
    assert len(rows(Path("run/answers.csv"))) == 8
    assert float(rows(Path("run/metrics.csv"))[-1]["aurc/reader"]) >= 0

    labels = [
        row["label"] for row in sorted(rows(Path("mine/labels.csv")), key=lambda row: row["path"])
    ]
    before, after = (
        sum(
            one.label == label for one, label in zip(load(name).stream("mine"), labels, strict=True)
        )
        for name in ("builtin", "run")
    )
    assert after > before + 8
    samples = {Path(one.path).stem: one for one in load("run").stream(ROOT / "docs" / "samples")}
    assert (samples["empty"].reason, samples["struck"].reason) == ("blank", "not a number")
    assert samples["postcode"].reason == "no certified threshold"
    assert demur("calibrate", "run", "--on", "mine", "--out", "flattered")[0] == 1


@pytest.mark.usefixtures("unexported")
def test_an_interrupted_run_resumes_to_the_same_weights(demur, monkeypatch):
    assert demur("train", *TINY, "hydra.run.dir=whole")[0] == 0

    def interrupt(self):
        if self.current_epoch:
            raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(LineLearner, "on_train_epoch_start", interrupt)
        with pytest.raises(SystemExit):
            demur("train", *TINY, "hydra.run.dir=broken")
    assert demur("train", "resume=broken")[0] == 0
    whole, resumed = weights("whole"), weights("broken")
    assert all(whole[name].equal(resumed[name]) for name in whole)


@pytest.mark.usefixtures("unexported")
def test_a_sweep_trains_a_reader_for_each_seed(demur):
    assert demur("train", "-m", *TINY, "seed=1,2", "hydra.sweep.dir=sweep")[0] == 0
    assert [row["status"] for row in rows(Path("sweep/summary.csv"))] == ["done"] * 2
    assert not weights("sweep/0")["network.output.bias"].equal(
        weights("sweep/1")["network.output.bias"]
    )


@pytest.mark.usefixtures("unexported")
def test_a_type_spells_the_labels_and_stays_with_the_reader(demur):
    labelled("mine", 12, relabel=lambda label: "X39")
    (one, *_) = Fields("mine", type="integer").load()["train"]
    assert (one.label, {"39", "039", "*39"} <= set(one.spellings)) == ("39", True)
    options = "data.path=mine", "recipe.epochs=1", *QUIET
    assert demur("train", *options, "init=builtin", "data.type=integer", "hydra.run.dir=a")[0] == 0
    assert demur("train", *options, "init=a", "data.max=99", "hydra.run.dir=b")[0] == 0
    assert load("b").type.settings == {"type": "integer", "max": "99"}


def test_a_reader_that_is_not_trained_keeps_its_pipeline(demur):
    labelled("mine", 4, relabel=lambda label: "7")
    old, options = ROOT / "tests/formats/fields-v1", ("recipe.epochs=0", "hydra.run.dir=run")
    assert demur("train", "data.path=mine", f"init={old}", *options, *QUIET)[0] == 0
    assert (load("run").pipeline, load("run").model) == (1, load(old).model)


@pytest.mark.usefixtures("unexported")
def test_pages_of_a_form_train_and_are_held_out_whole(demur, shared):
    with zipfile.ZipFile(shared / "returns.zip") as archive:
        archive.extractall()
    options = "data.path=pages", "data.form=form.yaml", "data.calibration=7", "data.val=5"
    code, _, err = demur(
        "train", "init=builtin", *options, "recipe.epochs=1", "hydra.run.dir=run", *QUIET
    )
    assert code == 0, err
    answers = rows(Path("run/answers.csv"))
    pages = {(row["split"], row["path"].partition("#")[0]) for row in answers}
    assert (len(answers), len(pages), len({page for _, page in pages})) == (15, 3, 3)
    assert sum(row["answer"] == row["label"] for row in answers) >= 12
    assert load("run").threshold.layout == load_form("form.yaml").description


def test_only_fields_drawn_at_random_are_held_out():
    labelled(
        "mixed", 40, drawn=lambda index: ["random", "rejected", "accepted", "rejected"][index % 4]
    )
    splits = Fields("mixed", val=2, calibration=6).load()
    assert [len(split) for split in splits.values()] == [32, 2, 6, 0]
    assert all(one.is_random for one in splits["val"] + splits["calibration"])
    with pytest.raises(DemurError, match="only 10 are left that were drawn at random"):
        Fields("mixed", calibration=11).load()


def test_subfolders_named_for_splits_are_those_splits():
    labelled("cells/train", 20)
    labelled("cells/Test", 5)
    assert [len(split) for split in Fields("cells").load().values()] == [19, 1, 0, 5]


@pytest.mark.parametrize(
    ("overrides", "message"),
    [
        (["model=fields", "data=mnist_10k"], "do not go with other"),
        (["model=cnn", "init=builtin"], "do not go with other"),
        (["data=fields"], "Give data.path"),
        (["data=field_forms", "data.type=date"], "describes labelled fields"),
        (["init=builtin", "data.path=.", "data.places=1"], "is for the type decimal"),
        (["init=builtin", "model.widths=[1,1,1,1]"], "brings its own model"),
        (["model=fields", f"init={ROOT}/tests/formats/v1/committee"], "single characters"),
        (["init=builtin", "data.path=."], "has no labels.csv"),
        (["init=builtin", "rejection.per_class=true"], "per_class is for class scores"),
        (["init=builtin", "rejection=svmm"], "rejection=svmm is for class scores"),
        (["init=buitin", "data.path=."], "a sweep or builtin"),
    ],
)
def test_mistakes_are_named_before_training(demur, overrides, message):
    code, _, err = demur("train", *overrides, *QUIET)
    assert code == 1
    assert message in err


def test_what_is_typed_wins_over_what_is_implied():
    implied = kinds.implied({"init": "builtin", "data.path": "x", "recipe": "fast"})
    assert implied == ["model=fields", "data=fields"]
