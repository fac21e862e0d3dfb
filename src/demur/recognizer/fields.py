"""The saved reader of whole fields. It runs on ONNX Runtime, and never imports torch."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from demur._compat.arguments import formerly
from demur.errors import DemurError, require_choice
from demur.fields import decoding_v1
from demur.fields.alternatives import Alternatives, choose, meanings, objected
from demur.fields.decoding import Reading, as_answers, likeliest, pooled
from demur.fields.lines import one_line
from demur.fields.patterns import Pattern
from demur.fields.scaling import Scaling
from demur.fields.second import digest_of, fused, open_second, second_reader
from demur.fields.sessions import LineModel, line_model, session_of
from demur.fields.strips import Strip, whole_strip
from demur.fields.text import UNREADABLE
from demur.fields.types import FieldType
from demur.fields.views import Sight, look_at
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.imaging.regions import Box
from demur.recognizer.base import VERSION, BaseRecognizer, Prediction
from demur.recognizer.reading import read
from demur.storage.storable import Companion
from demur.tables.samples import digests

if TYPE_CHECKING:
    from demur.recognizer.examples import Example

__all__ = ["FieldRecognizer", "session_of"]

_PLAIN = 0.95


@dataclass
class FieldRecognizer(BaseRecognizer):
    """Load one with `Recognizer.load`, such as "builtin", then call `predict`.

    An empty field is accepted with no label and the reason `blank`.
    """

    model: Companion  # the line network, as ONNX
    thresholds: AnswerThresholds = field(default_factory=AnswerThresholds)
    pattern: Pattern = field(default_factory=Pattern)
    scaling: Scaling = field(default_factory=Scaling)
    trained_on: str = ""
    seen: np.ndarray = field(default_factory=lambda: digests([]), repr=False)
    type: FieldType = field(default_factory=FieldType)
    second: Companion | None = None  # a recognizer in PaddleOCR's format
    quick: Companion | None = None  # the same network in 8 bits, which reads if it is there
    pipeline: int = 2  # 1 is that of `decoding_v1`
    format_version: ClassVar[int] = VERSION

    @classmethod
    def from_fields(cls, fields: dict[str, Any]) -> Self:
        return super().from_fields({"pipeline": 1, **fields})

    def check(self) -> None:
        require_choice("The pipeline of a field reader", self.pipeline, (1, 2))

    @property
    def threshold(self) -> Threshold:
        """The threshold for fields that are not empty."""
        return self.thresholds.filled

    @property
    def notes(self) -> list[str]:
        unpromised = self.threshold.is_set and not self.threshold.promised
        return [f"Note: {self.threshold.summary}"] if unpromised else super().notes

    def with_settings(
        self,
        pattern: str | None = None,
        check: str | None = None,
        second: str | PathLike[str] | None = None,
        **settings: Any,
    ) -> Self:
        """The same reader with a `type`, `places`, `order`, `min`, `max`, `mark`, or the above.

        What is not given stays as it is, "" takes a setting away, and another type starts with
        none of the old one's. A change keeps the thresholds, but voids their promise.
        """
        changed = replace(
            self,
            type=self.type.changed(**settings),
            pattern=Pattern(
                self.pattern.expression if pattern is None else pattern or None,
                self.pattern.check_digit if check is None else check or None,
            ),
            second=self.second if second is None else open_second(Path(second)) if second else None,
        )
        if changed.type.mark and "," not in self._network.symbols:
            raise DemurError(
                "This reader cannot tell a point from a comma, so the setting mark settles "
                "nothing. Use builtin, or fine-tune it anew."
            )
        pairs = zip(self._described(), changed._described(), strict=True)
        parts = [(before, after) for before, after in pairs if before != after]
        if not parts:
            return self
        made_with, used_with = map(" and ".join, zip(*parts, strict=True))
        return replace(changed, thresholds=self.thresholds.voided(made_with, used_with))

    def with_type(self, type: str | None = None, **settings: Any) -> Self:
        """The same reader for an "integer", a "decimal", a "date", a "time" or a "tick"."""
        return self.with_settings(type=type, **settings)

    def with_pattern(self, pattern: str | None = None, check: str | None = None) -> Self:
        """The same reader, held to a regular expression or a check digit such as "luhn"."""
        return self.with_settings(pattern, check)

    def with_second(self, model: str | PathLike[str]) -> Self:
        """The same reader, fused with the recognizer in an ONNX file of PaddleOCR's format."""
        return self.with_settings(second=model)

    def stream(
        self, images: Any, workers: int = 1, boxes: Iterable[Box | str] = ()
    ) -> Iterator[Prediction]:
        items = read(images, self.prepare, workers, boxes, colour=self.pipeline > 1)
        for name, seen, problem in items:
            if seen is None:
                yield Prediction(name, None, None, "error", problem)
            else:
                yield self.prediction(name, self.read(seen), self.frame_of(seen))

    @property
    def prepare(self) -> Callable[[np.ndarray], Sight | Strip]:
        """What is done to a picture before the network. Another process can do it."""
        return whole_strip if self.pipeline == 1 else look_at

    @formerly(strip="seen")
    def read(self, seen: Sight | Strip) -> Reading:
        """One field at a time, so that no answer depends on the fields beside it."""
        if self.pipeline == 1 and isinstance(seen, Strip) and not (self.type or self.second):
            reading = decoding_v1.read(seen, self.pattern, self.frames)
            scaled = reading.probability and self.scaling(reading.probability)
            return reading._replace(probability=scaled)
        return self.weighed(seen).best

    def alternatives(self, picture: np.ndarray) -> Alternatives:
        """The values that a field may have, from its bytes: grey, or RGB with the channels last."""
        return self.weighed(self.prepare(picture))

    def prediction(
        self, name: str, reading: Reading, frame: np.ndarray | None = None
    ) -> Prediction:
        text, confidence, objection = reading
        accept = not objection and self.thresholds.accepts(text, confidence)
        reason = objection or ("blank" if not text else "" if accept else self._shortfall)
        label = None if text in ("", UNREADABLE) else text
        return Prediction(name, label, confidence, "accept" if accept else "reject", reason, frame)

    @staticmethod
    def frame_of(seen: Sight | Strip) -> np.ndarray:
        """The array by which a reader knows a field that it learned from."""
        return seen.pixels if isinstance(seen, Strip) else seen.whole

    def frames(self, pixels: np.ndarray) -> np.ndarray:
        """The network's log probabilities [frame, symbol] for a strip's bytes."""
        return self._network.frames(pixels)

    def answers(self, examples: Sequence["Example"]) -> Answers:
        """Each field is read alone, and under its own type if it has one."""
        readers = {one.type: replace(self, type=one.type or self.type) for one in examples}
        readings = [readers[one.type].read(one.seen) for one in examples]
        return as_answers(readings, [one.label for one in examples], [one.name for one in examples])

    def weighed(self, seen: Sight | Strip) -> Alternatives:
        """As `alternatives`, for a picture that is prepared already."""
        sight = decoding_v1.as_sight(seen, self.frames) if isinstance(seen, Strip) else seen
        lines = [self._texts(line.strips) for line in sight.lines]
        meant, texts = one_line(lines, [line.is_slight for line in sight.lines])
        found = meanings(texts, self.type, self.pattern)
        if self.second:
            texts = second_reader(self.second).texts(sight.lines[meant].crop)
            found = fused(found, meanings(texts, self.type, self.pattern))
        found = objected(found, self.type, sight.objection_to_empty, sight.objection_to_writing)
        return choose(found).scaled(self.scaling)

    def _texts(self, strips: Sequence[np.ndarray]) -> dict[str, float]:
        """Their mean reading, unless the first leaves no doubt."""
        views = (likeliest(self.frames(strip), self._network.symbols) for strip in strips)
        first = next(views)
        return first if max(first.values()) > _PLAIN else pooled(first, *views)

    @property
    def _network(self) -> LineModel:
        return line_model(self.quick or self.model)

    def _described(self) -> tuple[str, str, str]:
        digest = self.second and digest_of(self.second)
        second = f"the second reader {digest}" if digest else "no second reader"
        return str(self.type), str(self.pattern), second
