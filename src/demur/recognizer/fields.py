"""The saved reader of whole fields. It runs on ONNX Runtime, and never imports torch."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from demur.errors import DemurError
from demur.fields import decoding
from demur.fields.decoding import Reading
from demur.fields.patterns import Pattern
from demur.fields.scaling import Scaling
from demur.fields.strips import Strip, stretched, to_strip
from demur.fields.text import UNREADABLE
from demur.guarantee.answers import Answers, AnswerThresholds
from demur.guarantee.certificate import Threshold
from demur.imaging.regions import Box
from demur.recognizer.base import BaseRecognizer, Prediction, digests
from demur.recognizer.reading import read
from demur.storage.storable import Companion

if TYPE_CHECKING:
    from demur.recognizer.examples import Example

SQUINT = 0.87  # how much narrower an unsure field is made for its second reading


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

    @property
    def threshold(self) -> Threshold:
        """The threshold for fields that are not empty."""
        return self.thresholds.filled

    @property
    def notes(self) -> list[str]:
        unpromised = self.threshold.is_set and not self.threshold.promised
        return [f"Note: {self.threshold.summary}"] if unpromised else super().notes

    def with_pattern(self, pattern: str | None = None, check: str | None = None) -> Self:
        """The same reader, held to a regular expression or a check digit such as "luhn".

        What is not given stays as it is. A change keeps the thresholds, but voids their promise.
        """
        wanted = Pattern(
            self.pattern.expression if pattern is None else pattern or None,
            self.pattern.check_digit if check is None else check or None,
        )
        if wanted == self.pattern:
            return self
        summary = (
            f"The certificate is void: it was made with {self.pattern}, not {wanted}, so the "
            "threshold promises nothing. Run demur calibrate with the same options."
        )

        def voided(one: Threshold) -> Threshold:
            return (
                replace(one, summary=summary, certified=False, on_average=False)
                if one.promised
                else one
            )

        filled, empty = voided(self.thresholds.filled), voided(self.thresholds.empty)
        thresholds = replace(self.thresholds, filled=filled, empty=empty)
        return replace(self, pattern=wanted, thresholds=thresholds)

    def stream(
        self, images: Any, workers: int = 1, boxes: Iterable[Box | str] = ()
    ) -> Iterator[Prediction]:
        for name, strip, problem in read(images, to_strip, workers, boxes):
            if strip is None:
                yield Prediction(name, None, None, "error", problem)
                continue
            text, confidence, objection = self.read(strip)
            accept = not objection and self.thresholds.accepts(text, confidence)
            reason = objection or ("blank" if not text else "" if accept else self._shortfall)
            label = None if text in ("", UNREADABLE) else text
            decision = "accept" if accept else "reject"
            yield Prediction(name, label, confidence, decision, reason, strip.pixels)

    def read(self, strip: Strip) -> Reading:
        """One strip at a time, so that no answer depends on the strips beside it."""
        reading = decoding.decode(
            self.frames(strip.pixels),
            self.pattern,
            strip,
            squint=lambda: self.frames(stretched(strip.pixels, SQUINT)),
        )
        scaled = reading.probability and self.scaling(reading.probability)
        return reading._replace(probability=scaled)

    def frames(self, pixels: np.ndarray) -> np.ndarray:
        """The network's log probabilities [frame, symbol] for a strip's bytes."""
        return self._session.run(None, {"strips": pixels[None, None] / np.float32(255)})[0][0]

    def answers(self, examples: Sequence["Example"]) -> Answers:
        readings = [self.read(one.strip) for one in examples]
        return decoding.as_answers(
            readings, [one.label for one in examples], [one.name for one in examples]
        )

    def __getstate__(self) -> dict[str, Any]:
        return self.to_fields()  # without the session, which cannot be copied

    @cached_property
    def _session(self) -> Any:
        try:
            return session_of(self.model.content)
        except Exception as error:  # Its errors share no other base.
            raise DemurError(f"ONNX Runtime cannot load {self.model.name}: {error}") from error


def session_of(model: bytes) -> Any:
    import onnxruntime

    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    # A strip takes a millisecond: more threads would only wait on each other.
    options.intra_op_num_threads, options.log_severity_level = 1, 3
    return onnxruntime.InferenceSession(model, options, ["CPUExecutionProvider"])
