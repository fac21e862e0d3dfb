"""Synthetic forms as a data set, written with the digits and fonts that this machine has."""

import io
import logging
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import cv2
import numpy as np
from PIL import Image

from demur.data.downloads import data_root
from demur.data.public import EmbeddedMnist
from demur.data.source import Source
from demur.errors import DemurError
from demur.imaging.files import to_grey
from demur.training.synthetic.chance import Chance
from demur.training.synthetic.forms import synthetic_field
from demur.training.synthetic.glyphs import Font, SampledHand
from demur.training.synthetic.writing import Hands

log = logging.getLogger(__name__)

# These come with matplotlib, so they are always there.
_TYPEFACES = (
    *("DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique", "DejaVuSansMono", "DejaVuSerif"),
    *("DejaVuSerif-Bold", "STIXGeneral", "STIXGeneralItalic", "STIXGeneralBol"),
)
# Strips' widths and how often they come. Short ones teach as much as long ones, for less.
_WIDTHS = {16: 0.5, 24: 2, 32: 7, 40: 6, 48: 10, 56: 13, 64: 14, 80: 15, 96: 14, 112: 5, 128: 7}
_WIDTHS |= {160: 4, 192: 2, 256: 1.5, 384: 0.5}


def usual_width(chance: Chance) -> int:
    return chance.among(_WIDTHS)


@dataclass
class SyntheticForms:
    """Fields written in drawn strokes, in the training split of `digits`, and in fonts.

    `scans` is a zip file of more digits, in train/0 to train/9, under the data folder.
    `scripts` imitate handwriting; like `typefaces`, they go by their files' names.
    """

    digits: Source = field(default_factory=EmbeddedMnist)
    scans: str | None = None
    scripts: list[str] = field(default_factory=list)
    typefaces: list[str] = field(default_factory=list)

    def draw(self, width: int, chance: Chance, kind: str | None = None) -> tuple[np.ndarray, str]:
        """A strip's pixels and its label."""
        return synthetic_field(self.hands, width, chance, kind)

    @cached_property
    def hands(self) -> Hands:
        from matplotlib import font_manager, get_data_path

        cv2.setNumThreads(0)  # The images are too small to share out.
        digits = self.digits.read()["train"]
        if set(digits.labels.tolist()) != set("0123456789"):
            raise DemurError("data.forms.digits must have the classes 0 to 9.")
        sampled = [(SampledHand(list(digits.frames), digits.labels.tolist(), traced=0.75), 0.6)]
        if self.scans and (path := data_root() / Path(self.scans).expanduser()).is_file():
            images, labels = zip(*_scanned(path), strict=True)
            sampled.append((SampledHand(images, labels, traced=0.6), 0.55))
        elif self.scans:
            log.warning("There is no %s, so the forms lack its digits.", path)

        own = [Path(get_data_path(), "fonts", "ttf", f"{name}.ttf") for name in _TYPEFACES]
        wanted = *self.scripts, *self.typefaces
        installed = sorted(font_manager.findSystemFonts()) if wanted else []
        found = {Path(path).stem: Path(path) for path in installed}
        if missing := [name for name in wanted if name not in found]:
            log.warning("These fonts are not installed, and are left out: %s.", ", ".join(missing))
        written = [found[name] for name in self.scripts if name in found] or own[:4]
        printed = own + [found[name] for name in self.typefaces if name in found]
        return Hands(
            sampled,
            [Font(path, traced=True) for path in written],
            [Font(path, traced=False) for path in printed],
        )


def _scanned(path: Path) -> Iterator[tuple[np.ndarray, str]]:
    """Each training digit's ink, without the specks and borders that lie apart from it."""
    try:
        with zipfile.ZipFile(path) as archive:
            names = [name.split("/") for name in sorted(archive.namelist())]
            wanted = [name for name in names if len(name) == 3 and name[0] == "train" and name[2]]
            if {name[1] for name in wanted} != set("0123456789"):
                raise DemurError(f"{path} must hold the folders train/0 to train/9.")
            for name in wanted:
                grey = to_grey(Image.open(io.BytesIO(archive.read("/".join(name)))))
                if (ink := _main_strokes(grey)).any():
                    yield ink, name[1]
    except (zipfile.BadZipFile, Image.UnidentifiedImageError) as error:
        raise DemurError(f"{path} is not a zip file of images: {error}.") from error


def _main_strokes(grey: np.ndarray) -> np.ndarray:
    ink = np.clip(np.median(grey) - grey.astype(np.float32) - 6, 0, None)
    ink *= 255 / max(np.percentile(ink, 99.5), 1)
    near = cv2.dilate((ink > 70).astype(np.uint8), np.ones((7, 7), np.uint8))
    count, parts = cv2.connectedComponents(near)
    weights = np.bincount(parts.ravel(), ink.ravel(), count)
    weights[0] = 0
    border = np.concatenate([parts[0], parts[-1], parts[:, 0], parts[:, -1]])
    kept = weights > 0.2 * weights.max()
    kept[border[border != weights.argmax()]] = False
    return (np.minimum(ink, 255) * kept[parts]).astype(np.uint8)
