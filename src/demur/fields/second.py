"""A second reader in PaddleOCR's recognition format, and its fusion with the first."""

import hashlib
import unicodedata
from functools import lru_cache
from pathlib import Path

import numpy as np
from PIL import Image

from demur.errors import DemurError
from demur.fields.alternatives import Meanings
from demur.fields.decoding import likeliest
from demur.fields.sessions import session_of
from demur.fields.text import BLANK, CROSS, SYMBOLS_V2, TICK, UNREADABLE
from demur.storage.storable import Companion

_HEIGHT, _WIDTH = 48, 320  # as PaddleOCR trains, unless the model says otherwise
_MAX_WIDTH = 2048
_MAX_BYTES = 500e6
_OURS = (
    {symbol: symbol for symbol in "0123456789-.,/:+()<>%"}
    | dict.fromkeys("*xX\N{MULTIPLICATION SIGN}\N{BALLOT X}\N{MULTIPLICATION X}", CROSS)
    | dict.fromkeys("vV\N{CHECK MARK}\N{HEAVY CHECK MARK}\N{SQUARE ROOT}", TICK)
    | dict.fromkeys("\N{MINUS SIGN}\N{EN DASH}\N{EM DASH}", "-")
    | dict.fromkeys("\N{MIDDLE DOT}", ".")
    | dict.fromkeys(" =_", BLANK)
)

# No reader can rule a value out. The second's floor is high, as it may not know the kind of field.
_FIRST_FLOOR, _SECOND_FLOOR = 1e-3, 0.02
_SECOND_WEIGHT = 0.5  # PaddleOCR's recognizers are far surer than they are right.


class SecondReader:
    """It takes BGR in [-1, 1], and gives each frame's probabilities, with CTC's blank first."""

    def __init__(self, model: Companion) -> None:
        try:
            self._session = session_of(model.content)
        except Exception as error:  # Its errors share no other base.
            raise DemurError(f"ONNX Runtime cannot load it: {error}") from error
        inputs, metadata = self._session.get_inputs(), self._session.get_modelmeta()
        shape = inputs[0].shape if len(inputs) == 1 else []
        if len(shape) != 4 or (isinstance(shape[1], int) and shape[1] != 3):
            raise DemurError("it does not take a colour image, as [image, 3, row, column]")
        self._input = inputs[0].name
        self._height, self._width = (x if isinstance(x, int) and x > 0 else 0 for x in shape[2:])
        if not (listed := metadata.custom_metadata_map.get("character")):
            raise DemurError("its metadata has no `character`, with the alphabet, one to a line")
        # PaddleOCR adds the blank in front, and usually a space behind.
        alphabet = [BLANK, *listed.replace("\r\n", "\n").removesuffix("\n").split("\n"), " "]
        scores = self._scores(np.zeros((_HEIGHT, _HEIGHT), np.uint8))
        if scores.ndim != 2 or scores.shape[1] not in (len(alphabet), len(alphabet) - 1):
            raise DemurError("it does not give a score for each letter of its alphabet")
        ours = [SYMBOLS_V2.index(_our_symbol(letter)) for letter in alphabet[: scores.shape[1]]]
        self._merging = np.eye(len(SYMBOLS_V2), dtype=np.float32)[ours]

    def frames(self, picture: np.ndarray) -> np.ndarray:
        """Log probabilities [frame, symbol], in the symbols of our own network."""
        scores = self._scores(picture)
        if scores.min() < 0 or abs(scores[0].sum() - 1) > 0.01:  # exported without its softmax
            scores = np.exp(scores - scores.max(1, keepdims=True))
        return np.log(np.nan_to_num(scores @ self._merging) + 1e-12)

    def texts(self, picture: np.ndarray) -> dict[str, float]:
        return likeliest(self.frames(picture), SYMBOLS_V2, width=24, negligible=1e-4)

    def _scores(self, picture: np.ndarray) -> np.ndarray:
        height = self._height or _HEIGHT
        width = min(-(-height * picture.shape[1] // len(picture)), self._width or _MAX_WIDTH)
        image = Image.fromarray(picture).convert("RGB")
        pixels = np.asarray(image.resize((width, height), Image.Resampling.BILINEAR), np.float32)
        padded = np.zeros((1, 3, height, self._width or max(width, _WIDTH)), np.float32)
        padded[0, :, :, :width] = pixels[:, :, ::-1].transpose(2, 0, 1) / 127.5 - 1
        try:
            return self._session.run(None, {self._input: padded})[0][0]
        except Exception as error:
            raise DemurError(f"the second reader cannot read a line: {error}") from error


second_reader = lru_cache(maxsize=2)(SecondReader)


def open_second(path: Path) -> Companion:
    """The model in a file, once it has been seen to work."""
    if not path.is_file():
        raise DemurError(f"There is no file {path}, which was given as the second reader.")
    if path.stat().st_size > _MAX_BYTES:
        raise DemurError(f"{path} is past the limit for a second reader of 500 MB.")
    model = Companion("second.onnx", path.read_bytes())
    try:
        second_reader(model)
    except DemurError as error:
        cause = str(error).strip(" .\n")
        raise DemurError(f"{path} is no text recognizer in PaddleOCR's format: {cause}.") from error
    return model


@lru_cache(maxsize=2)
def digest_of(model: Companion) -> str:
    return hashlib.sha256(model.content).hexdigest()[:12]


def _our_symbol(letter: str) -> str:
    if len(letter) == 1 and unicodedata.category(letter) == "Sc":  # a currency sign
        return BLANK
    is_wide = "\uff00" < letter < "\uff5f"
    return _OURS.get(unicodedata.normalize("NFKC", letter) if is_wide else letter, UNREADABLE)


def fused(first: Meanings, second: Meanings) -> Meanings:
    """The product of two readers' probabilities, for the values that either finds likely.

    The second only shares out what the first gives to values. So it cannot make a number of an
    empty field, or of marks that the first would reject.
    """
    kept = {one: p for one, p in first.items() if one.problem or not one.value}
    room = 1 - sum(kept.values())
    unseen = max(0.0, 1 - sum(first.values()))
    weights = {
        one: (first.get(one, 0) + _FIRST_FLOOR)
        * (second.get(one, 0) + _SECOND_FLOOR) ** _SECOND_WEIGHT
        for one in (*first, *second)
        if one.value and not one.problem
    }
    total = sum(weights.values()) + (unseen + _FIRST_FLOOR) * _SECOND_FLOOR**_SECOND_WEIGHT
    return kept | {one: max(room, 0) * weight / total for one, weight in weights.items()}
