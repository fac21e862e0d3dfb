"""What is loaded is what was saved, or the user is told."""

import copy
import json
import random
import shutil
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest
from safetensors.torch import load_file, save_file
from support import ROOT

from demur import DemurError, Recognizer, Rejector
from demur.evaluation.comparison import Protocol, prepare_all
from demur.evaluation.inputs.sources import read_committee
from demur.storage.storable import Companion, Storable, load_folder, save_folder

RELEASED = ROOT / "tests" / "formats" / "v1"
JSON, WEIGHTS = Path("mine/recognizer.json"), Path("mine/recognizer.safetensors")


@pytest.fixture(params=["released", "with checksums"])
def age(request):
    if request.param == "released":
        shutil.copytree(RELEASED / "committee", "mine")
    else:
        Recognizer.load(RELEASED / "committee").save("mine")
    return request.param


def edit(change):
    description = json.loads(JSON.read_text())
    change(description["recognizer"])
    JSON.write_text(json.dumps(description))


def test_another_layout_of_the_json_is_no_change(age):
    edit(lambda _: None)
    assert Recognizer.load("mine").classes == ["0", "1", "2"]


def test_stored_checksums_still_hold():
    """The fixture is never regenerated."""
    stored = Rejector.load(Path(__file__).parent / "with-checksums-v1")
    assert stored.threshold.value == Rejector.load(RELEASED / "rejector").threshold.value


def test_zeroed_weights_are_refused(age):
    save_file({name: 0 * one for name, one in load_file(WEIGHTS).items()}, "zeros")
    Path("zeros").replace(WEIGHTS)
    with pytest.raises(DemurError, match="is damaged"):
        Recognizer.load("mine")


def test_a_threshold_that_is_text_is_named(age):
    edit(lambda one: one["rejector"]["threshold"].update(value="0.5"))
    with pytest.raises(DemurError, match=r"value of a Threshold cannot be '0\.5'"):
        Recognizer.load("mine")


def test_an_added_class_is_refused(age):
    edit(lambda one: one["classes"].append("3"))
    with pytest.raises(DemurError, match="names 4 classes"):
        Recognizer.load("mine")


def test_other_weights_and_an_edited_threshold_are_refused():
    recognizer = Recognizer.load(RELEASED / "committee")
    recognizer.save("mine")
    edit(lambda one: one["rejector"]["threshold"].update(value=0.0))
    with pytest.raises(DemurError, match="changed after it was saved"):
        Recognizer.load("mine")
    recognizer.save("mine", overwrite=True)
    recognizer.members[0].classifier.output.bias.data += 1
    recognizer.save("other")
    shutil.copy("other/recognizer.safetensors", WEIGHTS)
    with pytest.raises(DemurError, match="not the file that was saved"):
        Recognizer.load("mine")


@dataclass
class Reader(Storable):
    model: Companion
    width: int = 1

    def check(self):
        if self.width < 1:
            raise ValueError("it has no width")


def test_a_companion_is_a_plain_file_under_the_same_checksum():
    folder, reader = Path("mine"), Reader(Companion("model.onnx", b"graph"))
    save_folder(folder, "reader", reader, 1)
    assert sorted(path.name for path in folder.iterdir()) == ["model.onnx", "reader.json"]
    assert load_folder(folder, "reader", 1) == reader
    (folder / "model.onnx").write_bytes(b"other")
    with pytest.raises(DemurError, match=r"model\.onnx is not the file"):
        load_folder(folder, "reader", 1)
    (folder / "model.onnx").unlink()
    with pytest.raises(DemurError, match=r"'model\.onnx' is missing"):
        load_folder(folder, "reader", 1)
    save_folder(folder, "reader", Reader(reader.model, 0), 1)
    with pytest.raises(DemurError, match="no width"):
        load_folder(folder, "reader", 1)


def test_every_method_opens_without_checksums(sweep, mixed_sweep):
    for folder in sweep / "2", mixed_sweep:
        for name, result in prepare_all(read_committee([folder]), Protocol())[0].items():
            result.rejector.save(name, overwrite=True)
            description = json.loads((path := Path(name, "rejector.json")).read_text())
            path.write_text(json.dumps(description | {"sha256": None}))
            assert type(Rejector.load(name).method) is type(result.rejector.method)


def places(node):
    for key in node if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list) and key != "weights":
            yield from places(node[key])


ODD = None, "x", "", -1, 0, 0.5, 7, True, [], [[]], ["x"], {}, {"$tensor": "0"}, {"$float": "nan"}


@pytest.mark.filterwarnings("ignore:Every sample")
@pytest.mark.parametrize(
    ("folder", "name"), [("rejector", "rejector"), ("committee", "recognizer")]
)
def test_any_change_to_released_files_gives_a_message_or_something_that_works(folder, name):
    path = shutil.copytree(RELEASED / folder, Path("mine")) / f"{name}.json"
    whole, rng, refused = json.loads(path.read_text()), random.Random(0), 0
    for _ in range(100):
        node, key = rng.choice(list(places(changed := copy.deepcopy(whole))))
        if rng.random() < 0.2:
            del node[key]
        else:
            node[key] = rng.choice(ODD)
        path.write_text(json.dumps(changed))
        try:
            if name == "rejector":
                Rejector.load("mine").decide(np.eye(3))
            else:
                next(Recognizer.load("mine").stream(np.eye(28)))
        except DemurError:
            refused += 1
    assert refused > 50
