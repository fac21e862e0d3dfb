import bz2
import gzip
import shutil
import struct

import h5py
import numpy as np
import pytest
from PIL import Image

from demur import data
from demur.data.own import read_pool
from demur.data.printed import CLASSES
from demur.errors import DataUnavailable, DemurError
from demur.imaging import Normalisation
from demur.imaging.regions import read_named


def idx(array):
    return (
        struct.pack(f">4B{array.ndim}I", 0, 0, 8, array.ndim, *array.shape)
        + array.astype("u1").tobytes()
    )


def lines(x, y, joint=",", pixel=str):
    return "".join(
        joint.join([str(b), *map(pixel, a.ravel().tolist())]) + "\n"
        for a, b in zip(x, y, strict=True)
    )


def write_idx(path, x, y):
    (path.parent / "a-labels-idx1-ubyte.gz").write_bytes(gzip.compress(idx(y)))
    path.write_bytes(idx(x))


def write_hdf5(path, x, y):
    with h5py.File(path, "w") as file:
        file["train/data"], file["train/target"] = x.reshape(len(x), -1) / 255, y


def write_libsvm(path, x, y):
    rows = (
        " ".join([str(b), *(f"{i + 1}:{v}" for i, v in enumerate(a.ravel()) if v)])
        for a, b in zip(x, y, strict=True)
    )
    path.write_bytes(bz2.compress("\n".join(rows).encode()))


HEADER = "Label;" + ";".join(f"pixel{i}" for i in range(784)) + "\n"
WRITERS = {
    "a-images-idx3-ubyte": write_idx,
    "plain.npz": lambda p, x, y: np.savez(p, images=x, labels=y),
    "keras.npz": lambda p, x, y: np.savez(p, x_train=x[..., None] / 255, y_train=np.eye(10)[y]),
    "dark ink.npz": lambda p, x, y: np.savez(p, X=255 - x.reshape(len(x), -1), y=y.astype(str)),
    "digits.h5": write_hdf5,
    "digits.bz2": write_libsvm,
    "clean.csv": lambda p, x, y: p.write_text(lines(x, y)),
    "zip.train": lambda p, x, y: p.write_text(
        lines(x / 127.5 - 1, y * 1.0, " ").replace("\n", " \n")
    ),
    "excel.csv": lambda p, x, y: p.write_text(
        "My digits\n\n"
        + HEADER
        + lines(x / 255, y, ";", lambda v: str(v).replace(".", ","))
        + ";;\n",
        encoding="utf-16",
        newline="\r\n",
    ),
    "reversed.csv": lambda p, x, y: p.write_text(
        "\n".join(";".join(row.split(";")[::-1]) for row in (HEADER + lines(x, y, ";")).split("\n"))
    ),
    "pandas.csv": lambda p, x, y: p.write_text(",".join(map(str, range(785))) + "\n" + lines(x, y)),
}


@pytest.fixture
def few(mnist):
    return mnist.splits["train"][:40]


@pytest.mark.parametrize("name", WRITERS)
def test_every_format_gives_the_same_digits(name, few, tmp_path):
    WRITERS[name](tmp_path / name, few.frames, few.labels)
    for path in tmp_path / name, tmp_path:
        read = data.Folder(path=str(path)).read()["train"]
        assert np.array_equal(read.frames, few.frames)
        assert read.labels.tolist() == few.labels.astype(str).tolist()


@pytest.mark.parametrize(
    "name", ["a-images-idx3-ubyte", "plain.npz", "digits.h5", "digits.bz2", "clean.csv"]
)
def test_a_truncated_file_is_named(name, few, tmp_path):
    WRITERS[name](path := tmp_path / name, few.frames, few.labels)
    path.write_bytes(path.read_bytes()[:-333])
    with pytest.raises(DemurError, match=f"{name}.*(truncated|line 40)"):
        data.Folder(path=str(path)).load()


@pytest.mark.parametrize(
    ("arrays", "message"),
    [
        ({"images": np.zeros((5, 8, 8)), "labels": np.arange(4)}, "5 images but 4 labels"),
        ({"images": np.zeros((5, 60)), "labels": np.arange(5)}, "data.shape"),
        ({"images": np.full((2, 8, 8), np.nan), "labels": np.arange(2)}, "finite"),
        ({"images": np.array([None]), "labels": np.arange(1)}, "Python objects"),
        ({"pictures": np.zeros(3)}, "holds pictures"),
        ({"images": np.zeros((5, 8, 8)), "labels": np.zeros(5)}, "1 class"),
    ],
)
def test_bad_arrays(arrays, message):
    np.savez("bad.npz", **arrays)
    with pytest.raises(DemurError, match=message):
        data.Folder(path="bad.npz").load()


def image_folder(folder, samples, names):
    for index, (frame, label) in enumerate(zip(samples.frames, samples.labels, strict=True)):
        (folder / names[label]).mkdir(parents=True, exist_ok=True)
        size = 40 + index, 45 + index
        Image.fromarray(255 - frame).resize(size).save(folder / names[label] / f"{index}.png")


def test_folders_take_any_labels_and_the_normalisation_of_predict(few, tmp_path):
    names = ["10", "9", "é", "a b", "=1", "B", "6", "7", "8", "2"]
    for split, samples in ("Train", few[:30]), ("test", few[30:]):
        image_folder(tmp_path / split, samples, names)
    (tmp_path / "Train" / "9" / ".DS_Store").touch()
    dataset = data.Folder(path=str(tmp_path), val=0, calibration=0).load()
    assert dataset.classes == ["2", "6", "7", "8", "9", "10", "=1", "B", "a b", "é"]
    assert [len(split) for split in dataset.splits.values()] == [30, 0, 0, 10]
    first = np.asarray(Image.open(next((tmp_path / "test" / "10").iterdir())))
    assert np.array_equal(dataset.splits["test"].frames[0], Normalisation()(first))

    (tmp_path / "Train" / "9" / "broken.png").write_text("no")
    with pytest.raises(DemurError, match=r"broken\.png"):
        data.Folder(path=str(tmp_path)).load()
    (tmp_path / "Train" / "0").mkdir()
    with pytest.raises(DemurError, match="0 holds no images"):
        data.Folder(path=str(tmp_path)).load()


@pytest.mark.parametrize("name", ["test_with_labels.csv", "db_test.csv", "test.csv"])
def test_a_test_file_is_read_whatever_else_its_name_says(name, few, tmp_path, caplog):
    (folder := tmp_path / "set").mkdir()
    (folder / "train.csv").write_text(lines(few.frames[7:], few.labels[7:]))
    (folder / name).write_text(lines(few.frames[:7], few.labels[:7]))
    for other in "README.txt", "labels.csv", "train.json", "train_labels.txt":
        (folder / other).write_text("notes")
    pool = data.Folder(str(folder)).read()
    assert {split: len(one) for split, one in pool.items()} == {"train": len(few) - 7, "test": 7}
    assert ["train_labels.txt" in message for message in caplog.messages] == [True]


def test_copies_and_outliers_are_not_split(few):
    labels = np.where(np.arange(40) < 2, "outliers", few.labels.astype(str))
    np.savez("a.npz", images=np.tile(few.frames, (3, 1, 1)), labels=np.tile(labels, 3))
    dataset = data.Folder(path="a.npz").load()
    assert (sum(map(len, dataset.splits.values())), len(dataset.classes)) == (38, 10)


def test_cenparmi_is_the_users_copy_or_nothing(few, tmp_path):
    with pytest.raises(DataUnavailable, match="cenparmi_like is a stand-in"):
        data.Cenparmi().load()
    image_folder(tmp_path / "data-root" / "cenparmi", few, "0123456789")
    assert data.Cenparmi().load().name == "CENPARMI"


@pytest.mark.parametrize("labels", [list("aCclO01Y"), [0, 2, 2, 11, 14, 14, 11, 51]])
def test_printed_labels_merge_as_in_table_5_3(labels, few):
    np.savez("mpc.npz", images=few.frames[:8], labels=labels)
    read = data.CenparmiMpc(path="mpc.npz").read()["train"]
    assert read.labels.tolist() == ["a", "cC", "cC", "l1", "oO0", "oO0", "l1", "Y"]


def test_the_printed_stand_in():
    dataset = data.Printed(faces=2).load()
    assert (dataset.classes, len(CLASSES), len("".join(CLASSES))) == (CLASSES, 52, 62)
    assert "stand-in" in dataset.name
    frames = [frame.tobytes() for split in dataset.splits.values() for frame in split.frames]
    assert len(set(frames)) == len(frames) > 1000


def listed_folder(folder, samples, drawn=lambda index: "random"):
    folder.mkdir(parents=True)
    lines = ["path,label,drawn"]
    for index, (frame, label) in enumerate(zip(samples.frames, samples.labels, strict=True)):
        Image.fromarray(frame).save(folder / f"{index}.png")
        lines.append(f"{index}.png,{label},{drawn(index)}")
    (folder / "labels.csv").write_text("\n".join(lines))


def test_only_rows_drawn_at_random_are_held_out(few, tmp_path):
    kinds = ["random", "rejected", "random", "accepted"]
    listed_folder(folder := tmp_path / "set", few, lambda index: kinds[index % 4])
    sampled = {frame.tobytes() for frame in few.frames[::2]}
    shutil.copy(folder / "labels.csv", folder / "march.csv")
    for path in folder, folder / "march.csv":
        splits = data.Folder(str(path), val=2, calibration=4, test=2).load().splits
        assert [len(split) for split in splits.values()] == [32, 2, 4, 2]
        for name in "val", "calibration", "test":
            assert {frame.tobytes() for frame in splits[name].frames} <= sampled
            assert np.array_equal([*map(read_named, splits[name].paths)], splits[name].frames)
        (to_certify,) = read_pool(path, Normalisation()).values()
        assert {frame.tobytes() for frame in to_certify.frames} == sampled
    listed_folder(tmp_path / "biased", few, lambda index: "rejected")
    with pytest.raises(DemurError, match="Label a random sample"):
        read_pool(tmp_path / "biased", Normalisation())


def test_labels_files_by_split_with_empty_and_unreadable_images(few, tmp_path):
    listed_folder(tmp_path / "train", few[:30])
    listed_folder(tmp_path / "test", few[30:33])
    (tmp_path / "test/labels.csv").write_text("path,label\n0.png,?\n1.png,\n2.png,7.0\n")
    pool = read_pool(tmp_path, Normalisation())
    assert (len(pool["train"]), pool["test"].labels.tolist()) == (30, ["outliers", "7"])
    (tmp_path / "labels.csv").write_text("path,label\ntrain/0.png,a\ntest/0.png,b\n")
    pool = read_pool(tmp_path, Normalisation())
    assert {name: one.labels.tolist() for name, one in pool.items()} == {
        "train": ["a"],
        "test": ["b"],
    }
    (tmp_path / "labels.csv").write_text("path,label\ntrain/0.png,a\ntest/gone.png,b\n")
    with pytest.raises(DemurError, match="line 3: there is no file"):
        read_pool(tmp_path, Normalisation())


@pytest.mark.parametrize("legend", ["", "ClassId,Name\n0,Zéro\n", "name,label\nzero,0\n"])
def test_a_legend_called_labels_csv_does_not_hide_class_folders(legend, few, tmp_path):
    image_folder(tmp_path, few, "0123456789")
    (tmp_path / "labels.csv").write_text(legend, "cp1252")
    assert len(read_pool(tmp_path, Normalisation())["train"]) == 40
