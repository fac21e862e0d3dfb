"""MNIST and USPS, and the sets derived from them."""

from dataclasses import dataclass, field
from functools import lru_cache
from importlib import resources
from pathlib import Path

import numpy as np

from demur.data import formats
from demur.data.downloads import obtain
from demur.data.source import Pool, Samples, Source, stratified_order
from demur.errors import DemurError
from demur.imaging.normalisation import Normalisation
from demur.storage.reading import read_bytes

MNIST_FILES = {
    "train-images-idx3-ubyte": "ba891046e6505d7aadcbbe25680a0738ad16aec93bde7f9b65e87a2fc25776db",
    "train-labels-idx1-ubyte": "65a50cbbf4e906d70832878ad85ccda5333a97f0f4c3dd2ef09a8a9eef7101c5",
    "t10k-images-idx3-ubyte": "0fa7898d509279e482958e8ce81c8e77db3f2f8254e26661ceb7762c4d494ce7",
    "t10k-labels-idx1-ubyte": "ff7bcfd416de33731a308c3f266cc351222c34898ecbeaf847f06e48f7ec33f2",
}
USPS_FILES = {
    "zip.train": "abc9f5c75b997cabe66b5d01727d5a681c69298e1641a8d37b55433a52129dc0",
    "zip.test": "6bde17b4f1cd68e0630cd2751d6495b5795d9165ab2dc4a0be8b7002b732f4cc",
}


def _mnist(contents: dict[str, bytes]) -> Pool:
    arrays = [formats.parse_idx(contents[name], Path(name)) for name in MNIST_FILES]
    return {
        split: Samples(Normalisation().batch(images), labels.astype("U1"))
        for split, images, labels in zip(("train", "test"), arrays[::2], arrays[1::2], strict=True)
    }


@dataclass
class Mnist(Source):
    title = "MNIST"
    mirrors: list[str] = field(default_factory=list)

    def read(self) -> Pool:
        return _mnist(obtain("mnist", MNIST_FILES, self.mirrors, self.path))


@dataclass
class EmbeddedMnist(Source):
    """The first 10,000 of `Mnist`'s stratified order, and its test set."""

    title = "MNIST-10K"

    def read(self) -> Pool:
        if self.path:
            raise DemurError("data=mnist_10k is built in. To read data.path, use data=folder.")
        with resources.as_file(resources.files("demur.data") / "embedded") as folder:
            return _mnist({name: read_bytes(folder / f"{name}.xz") for name in MNIST_FILES})


@lru_cache(maxsize=4)  # The jobs of a sweep would each normalise the same digits.
def _usps(content: bytes, binary: bool) -> Samples:
    pixels, labels = formats.parse_text(content.decode(), Path("USPS"))
    images, names = formats.labelled(pixels > 0 if binary else pixels, labels, "USPS")
    return Samples(Normalisation().batch(images), names)


@dataclass
class Usps(Source):
    """The usual division into 7,291 and 2,007: Wang's V1."""

    title = "USPS V1"
    mirrors: list[str] = field(default_factory=list)

    def read(self) -> Pool:
        return dict(zip(("train", "test"), self._files(binary=False), strict=True))

    def _files(self, binary: bool) -> list[Samples]:
        contents = obtain("usps", USPS_FILES, self.mirrors, self.path)
        return [_usps(content, binary) for content in contents.values()]


@dataclass
class UspsV2(Usps):
    """All 9,298 digits pooled and halved. The halves are seeded, not the published ones."""

    title = "USPS V2"

    def read(self) -> Pool:
        train, test = self._files(binary=False)
        pooled = train + test
        pooled = pooled[stratified_order(pooled.labels, self.split_seed)]
        return {"train": pooled[: len(pooled) // 2], "test": pooled[len(pooled) // 2 :]}


@dataclass
class CenparmiLike(Usps):
    """Binarised USPS digits in CENPARMI's numbers: 400 a class to train on and 200 to test."""

    title = "cenparmi_like (a stand-in made from USPS, not CENPARMI)"

    def read(self) -> Pool:
        train, test = self._files(binary=True)
        pooled = train + test
        order = stratified_order(pooled.labels, self.split_seed)
        by_class = [order[pooled.labels[order] == name][:600] for name in np.unique(pooled.labels)]
        chosen = np.stack(by_class, axis=1)
        return {"train": pooled[chosen[:400].ravel()], "test": pooled[chosen[400:].ravel()]}
