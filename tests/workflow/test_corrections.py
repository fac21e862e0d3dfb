"""Labels train from where the manual puts them: beside the batches that they are about."""

from pathlib import Path

import pytest
from PIL import Image

from demur import DemurError
from demur.data.own import read_pool
from demur.imaging import Normalisation
from demur.tables.labels import read_labels
from demur.training.field_data import Fields
from demur.workflow.batches import read_batch


@pytest.fixture
def batches(make_batch, label):
    Path("batches").mkdir()
    for seed, day in enumerate(("monday", "tuesday")):
        table = f"batches/{day}.csv"
        make_batch(table, [(f"{day}/{n}.png", "1", "reject") for n in range(3)], seed)
        read_batch(Path(table)).review(f"{day}.html")
        label(f"{day}.html", f"batches/labels-{day}.csv", lambda path: (path[-5], "rejected"))
    return Path("batches")


def found(source):
    return {Path(x.name).relative_to(Path.cwd()).as_posix(): x.label for x in read_labels(source)}


def test_a_folder_of_batches_trains_and_so_does_a_file_in_it(batches):
    assert found(batches) == {f"{x}day/{n}.png": str(n) for x in ("mon", "tues") for n in range(3)}
    for path, count in (batches, 6), (batches / "labels-monday.csv", 3):
        splits = Fields(str(path)).load()
        assert [len(split) for split in splits.values()] == [count, 0, 0, 0]
    (batches / "labels-monday.csv").rename(batches / "labels.csv")  # as earlier pages called it
    assert len(found(batches)) == 6


def test_characters_train_from_them_too(batches):
    text = (batches / "labels-monday.csv").read_text()
    (batches / "labels-monday.csv").write_text(text.replace("rejected", "random"))
    assert sum(map(len, read_pool(batches, Normalisation(), unsampled=True).values())) == 6


def test_a_second_look_wins_and_a_replaced_image_is_left_out(batches, label, caplog):
    label("monday.html", batches / "a-second-look.csv", lambda _: ("7", "disputed"))
    Image.new("L", (9, 6)).save("tuesday/0.png")
    Path("tuesday/1.png").unlink()
    assert found(batches) == {f"monday/{n}.png": "7" for n in range(3)} | {"tuesday/2.png": "2"}
    assert "2 labelled images are left out" in caplog.text


def test_they_certify_nothing_and_hide_no_sample_in_the_same_folder(batches, demur):
    assert "drawn at random" in demur("calibrate", "builtin", "--on", batches, "--out", "new")[2]
    (batches / "labels.csv").write_text("path,label\n../monday/0.png,5\n")
    assert [row.label for row in read_labels(batches)] == ["5"]
    for path in Path().glob("*day/*.png"):
        path.unlink()
    with pytest.raises(DemurError, match="None of the labelled images is still there"):
        read_labels(batches / "labels-monday.csv")
