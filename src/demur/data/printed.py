"""Machine-printed characters in the 52 classes of Stathopoulos's Table 5.3."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from itertools import product
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from demur.data.own import Cenparmi
from demur.data.source import Pool, Samples, Source
from demur.errors import DemurError
from demur.imaging.normalisation import Normalisation

log = logging.getLogger(__name__)

# Characters that cannot be told apart in isolation share a class.
CLASSES = (  # noqa: SIM905
    "a b cC d e f g h i j k l1 m n oO0 p q r sS t uU vV wW xX y zZ "
    "2 3 4 5 6 7 8 9 A B D E F G H I J K L M N P Q R T Y"
).split()
CLASS_OF = {character: name for name in CLASSES for character in name}

_FACES = (
    *(f"DejaVuSans{style}" for style in ("", "-Bold", "-Oblique", "-BoldOblique")),
    *(f"DejaVuSansMono{style}" for style in ("", "-Bold", "-Oblique", "-BoldOblique")),
    *(f"DejaVuSerif{style}" for style in ("", "-Bold", "-Italic", "-BoldItalic")),
    *(f"STIXGeneral{style}" for style in ("", "Bol", "Italic", "BolIta")),
    *("cmr10", "cmb10", "cmss10", "cmtt10"),
)
_POINTS = (8, 11, 18)
_DPI = 300
_TONER_LEVELS = (0.5, 0.38, 0.26)  # the scanner's threshold: lower gives thicker strokes


def _in_table_order(found: Sequence[str]) -> list[str]:
    present = set(found)
    return [name for name in CLASSES if name in present]


@dataclass
class CenparmiMpc(Cenparmi):
    """Labels are the characters themselves, or the table's class numbers from 0 to 51."""

    title = "CENPARMI-MPC"
    folder_name = "cenparmi_mpc"
    stand_in = "printed"

    def class_names(self, found: Sequence[str]) -> list[str]:
        return _in_table_order(found)

    def read(self) -> Pool:
        pool = super().read()
        found = {str(label) for samples in pool.values() for label in samples.labels}
        if all(label.isdigit() for label in found) and any(int(label) > 9 for label in found):
            merged = {label: CLASSES[int(label)] for label in found if int(label) < len(CLASSES)}
        else:
            merged = CLASS_OF | {name: name for name in CLASSES}
        if unknown := found - merged.keys():
            raise DemurError(
                f"{self.title} has the label {min(unknown)!r}. Labels are a-z, A-Z and 0-9, "
                "or class numbers from 0 to 51."
            )
        return {
            split: replace(one, labels=np.array([merged[label] for label in one.labels]))
            for split, one in pool.items()
        }


@dataclass
class Printed(Source):
    """Every character in each of `faces` fonts, 3 sizes and 3 thicknesses, as if scanned."""

    title = "printed (a stand-in rendered from fonts, not CENPARMI-MPC)"
    faces: int = len(_FACES)

    def class_names(self, found: Sequence[str]) -> list[str]:
        return _in_table_order(found)

    def read(self) -> Pool:
        if not 1 <= self.faces <= len(_FACES):
            raise DemurError(f"data.faces is from 1 to {len(_FACES)}, not {self.faces}.")
        if self.path:
            log.warning("data=printed is rendered from fonts, so data.path is not read.")
        return {"train": _render_all(self.faces)}


def load_font(face: str, pixels: int) -> ImageFont.FreeTypeFont:
    """One of the fonts that matplotlib ships."""
    from matplotlib import get_data_path

    return ImageFont.truetype(Path(get_data_path(), "fonts", "ttf", f"{face}.ttf"), pixels)


def render(character: str, font: ImageFont.FreeTypeFont) -> np.ndarray:
    """Ink in [0, 1] on a square with a margin."""
    left, top, right, bottom = font.getbbox(character)
    side = int(max(right - left, bottom - top)) + 20
    sheet = Image.new("L", (side, side))
    corner = (side - right - left) / 2, (side - bottom - top) / 2
    ImageDraw.Draw(sheet).text(corner, character, fill=255, font=font)
    return np.asarray(sheet, dtype=np.float32) / 255


@lru_cache(maxsize=1)
def _render_all(faces: int) -> Samples:
    rng, normalise = np.random.default_rng(0), Normalisation()
    distinct: dict[bytes, tuple[np.ndarray, str]] = {}  # so no image can fall into two splits
    for face, points in product(_FACES[:faces], _POINTS):
        font = load_font(face, round(points * _DPI / 72))
        for character, name in CLASS_OF.items():
            ink = ndimage.gaussian_filter(render(character, font), 0.7)
            for level in _TONER_LEVELS:
                skewed = np.asarray(
                    Image.fromarray(ink).rotate(rng.normal(0, 1), Image.Resampling.BILINEAR)
                )
                scanned = skewed + rng.normal(0, 0.07, ink.shape) > level
                framed = normalise(np.where(scanned, 0, 255).astype(np.uint8), light_ink=False)
                if framed.any():
                    distinct.setdefault(framed.tobytes(), (framed, name))
    frames, names = zip(*distinct.values(), strict=True)
    return Samples(np.array(frames), np.array(names))
