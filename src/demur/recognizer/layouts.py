"""Where the fields of a page are. All reading of images goes through a layout."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any, Self

from demur.fields.types import FieldType
from demur.guarantee.certificate import layout_of
from demur.imaging import regions
from demur.imaging.regions import Box, Cut, Region, as_boxes
from demur.recognizer.predictions import Prediction
from demur.recognizer.reading import Named
from demur.storage.storable import Storable


class Layout(Storable, ABC):
    """A source of named fields, such as boxes or a form. Subclasses are frozen dataclasses."""

    @abstractmethod
    def read(self, recognizer: Any, images: Any, workers: int = 1) -> Iterator[Prediction]:
        """A prediction for each field of each page, in order."""

    @abstractmethod
    def names(self, file: str | PathLike[str]) -> list[str]:
        """The names that `read` gives to the fields of a file."""

    @property
    @abstractmethod
    def description(self) -> str:
        """What a certificate records. Layouts that may read a page differently must differ here."""

    @property
    def options(self) -> list[str]:
        """The flags that ask for it, as far as they are known."""
        return []

    @property
    def fields(self) -> Sequence[str]:
        """The fields that every page has, for labels with a column for each."""
        return ()

    def type_of(self, name: str) -> FieldType:
        """A field's own type, if it has one."""
        return FieldType()

    def locate(self, name: str) -> Any:
        """A field's `picture`, `page` and `corners`, if its name does not say where it is."""
        return None

    def as_label(self, name: str) -> Callable[[str], str] | None:
        """What spells the label of a field that has a type of its own."""
        return None

    def read_named(
        self, recognizer: Any, names: Sequence[str], workers: int = 1
    ) -> Iterator[Prediction]:
        """The predictions of those of these fields that are found, in any order.

        Whole files are read, since a field's answer may depend on the others of its form.
        """
        wanted, files = set(names), dict.fromkeys(Region.parse(name).file for name in names)
        return (one for one in self.read(recognizer, list(files), workers) if one.path in wanted)

    def pictures(self, names: Sequence[str]) -> Iterator[Cut]:
        """The pixels of each of these fields, in any order."""
        return regions.cut_each(names)

    def named_by(self, names: Iterable[str]) -> "Layout":
        """The layout that fields of these names were read with."""
        return self

    def rest_of(self, file: str, done: Sequence[str]) -> list[str] | None:
        """What is left to read of a file after its first fields; None if it must be read whole."""
        return None


@dataclass(frozen=True)
class Boxes(Layout):
    """The same places on every page. With no boxes, each image or page is one field."""

    boxes: tuple[Box, ...] = ()

    @classmethod
    def of(cls, boxes: Iterable[Box | str]) -> Self:
        return cls(as_boxes(boxes))

    def to_fields(self) -> dict[str, Any]:
        return {"boxes": self.options[1::2]}

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        return cls.of(fields["boxes"])

    def read(self, recognizer: Any, images: Any, workers: int = 1) -> Iterator[Prediction]:
        return recognizer.stream(images, workers, self.boxes)

    def names(self, file: str | PathLike[str]) -> list[str]:
        return regions.names(file, self.boxes)

    @property
    def description(self) -> str:
        return layout_of(self.boxes)

    @property
    def options(self) -> list[str]:
        return [word for box in self.boxes for word in ("--box", str(box).replace(":", "="))]

    def read_named(
        self, recognizer: Any, names: Sequence[str], workers: int = 1
    ) -> Iterator[Prediction]:
        by_file = defaultdict(list)
        for name in names:  # Each holds its own box.
            by_file[Region.parse(name).file].append(name)
        return recognizer.stream(map(Named, by_file.values()), workers)

    def named_by(self, names: Iterable[str]) -> Layout:
        return Boxes(tuple(dict.fromkeys(filter(None, (Region.parse(one).box for one in names)))))

    def rest_of(self, file: str, done: Sequence[str]) -> list[str] | None:
        names = self.names(file)
        return names[len(done) :] if names[: len(done)] == list(done) else None
