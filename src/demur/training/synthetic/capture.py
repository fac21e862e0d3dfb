"""From ink on paper to a strip, through a scanner, a fax or a camera."""

import cv2
import numpy as np
from PIL import Image

from demur.fields.strips import HEIGHT
from demur.training.synthetic.chance import Chance


def blurred(image: np.ndarray, sigma: float) -> np.ndarray:
    return cv2.GaussianBlur(image, (0, 0), sigma)


def capture(
    writing: np.ndarray,
    printing: np.ndarray,
    reverse: np.ndarray | None,
    size: float,
    chance: Chance,
    archived: bool,
    margins: tuple[float, float],
) -> np.ndarray:
    """The strip for layers of ink in bytes, whose writing is `size` pixels high.

    `reverse` is on the back of the sheet. Damage is held to what leaves that size legible.
    `archived` pages were mostly scanned, and often kept in black and white. `margins` are the
    unwritten columns at the left and the right.
    """
    shape, is_photo = writing.shape, chance.of(0.62 if reverse is None and not archived else 0.15)
    ink = writing * np.float32(1 / 255)
    if chance.of(0.7):  # The pen's pressure varies.
        pressure = chance.noise(shape, chance.choice((2, 4, 8, 16)))
        ink *= np.clip(0.9 + chance.uniform(0.04, 0.24) * pressure, 0.3, 1)
    # The faintest writing is like the strongest show-through, so neither is read with certainty.
    faintest = 0.58 if reverse is not None or not is_photo else 0.24 if chance.of(0.2) else 0.37
    strength = chance.scale(faintest, 1)
    lines = min(1.0, strength * chance.scale(0.25, 2.2))
    page = (1 - strength * ink) * (1 - printing * np.float32(lines / 255))
    if reverse is not None:
        page *= 1 - blurred(
            reverse * np.float32(chance.uniform(0.08, 0.27) / 255), chance.scale(0.4, 1.6)
        )
    if chance.of(0.2 if archived else 0.06):
        _beyond_the_paper(page, margins, chance)

    if not is_photo and chance.of(0.45 if archived else 0.22) and size > 20:
        page, strength = _two_tone(page, strength, chance), 1.0
    else:
        page = _lit(page, strength, is_photo, chance)
    if is_photo or chance.of(0.3):
        page = blurred(
            page, chance.uniform(0.4, max(0.5, min(size / (12 if chance.of(0.25) else 20), 2.8)))
        )
    return _sampled(page, strength, size, is_photo, chance)


def _beyond_the_paper(page: np.ndarray, margins: tuple[float, float], chance: Chance) -> None:
    """The scanner's lid or the table, along one edge."""
    turned = np.rot90(page, turns := chance.choice((0, 0, 1, 2, 2, 3)))
    depth = chance.uniform(
        1, max(0.16 * min(page.shape), (margins[0], 0, margins[1], 0)[turns] - 6)
    )
    edge = depth + chance.about(2) * np.linspace(-1, 1, len(turned))
    turned[np.arange(turned.shape[1]) < edge[:, None]] = chance.uniform(0, 0.4)
    if chance.of(0.4):  # the edges of the pages beneath
        turned[:, : round(depth + chance.uniform(2, 8))] *= chance.uniform(0.4, 0.8)


def _two_tone(page: np.ndarray, strength: float, chance: Chance) -> np.ndarray:
    """A fax or a copier: thresholded or dithered, often at half the resolution down the page."""
    rows, columns = page.shape
    fine = chance.uniform(1, 1.6)
    size = round(columns * fine), round(rows * fine / (2 if chance.of(0.25) else 1))
    page = cv2.resize(page, size, interpolation=cv2.INTER_LINEAR)
    if chance.of(0.25):
        grey = (255 * chance.uniform(0.8, 1) * page).astype(np.uint8)
        white = np.asarray(Image.fromarray(grey).convert("1"))
    else:
        if chance.of(0.6):  # The ink spreads, and fills small loops.
            page = blurred(page, chance.uniform(0.5, 1.3))
        rough = np.resize(chance.noise((rows, columns)), page.shape) * chance.uniform(0, 0.1)
        white = page + strength * rough > 1 - strength * chance.uniform(0.2, 0.42)
    return cv2.resize(white.astype(np.float32), (columns, rows), interpolation=cv2.INTER_AREA)


def _lit(page: np.ndarray, strength: float, is_photo: bool, chance: Chance) -> np.ndarray:
    shape = page.shape
    if not is_photo and chance.of(0.5):
        return page
    light = chance.triangular(0.2, 1, 0.8) if is_photo else chance.uniform(0.75, 1)
    page = page * (light + light * chance.scale(0.005, 0.07) * chance.noise(shape, 64))
    if chance.of(0.2):  # light from one side
        ramp = np.linspace(
            1, chance.uniform(0.5, 0.95), shape[axis := chance.of(0.6)], dtype=np.float32
        )
        page *= np.expand_dims(ramp[:: chance.choice((1, -1))], 1 - axis)
    if chance.of(0.1):  # a stain, a shadow or correction fluid
        patch = np.clip(chance.scale(1, 8) * (chance.noise(shape, 32) - 0.6), 0, 1)
        page *= 1 - strength * chance.uniform(-0.15, 0.35) * patch
    if chance.of(0.25):  # bands, from a tinted row or a scanner's lamp
        page *= 1 + strength * chance.uniform(0.01, 0.05) * chance.noise((shape[0], 1), 8)
    if chance.of(0.3):  # the paper's grain, or a tint's dots
        page *= 1 + strength * chance.scale(0.01, 0.1) * chance.noise(
            shape, chance.choice((1, 2, 4))
        )
    return page


def _sampled(
    page: np.ndarray, strength: float, size: float, is_photo: bool, chance: Chance
) -> np.ndarray:
    rows, columns = page.shape
    strip = columns * HEIGHT // rows, HEIGHT
    coarsest = min(max(14, 9.5 * rows / size), HEIGHT)
    height = round(
        chance.uniform(coarsest, HEIGHT) if chance.of(0.35) else chance.uniform(HEIGHT, 44)
    )
    page = cv2.resize(page, (round(columns * height / rows), height), interpolation=cv2.INTER_AREA)
    if is_photo and chance.of(0.4):  # Phones sharpen.
        page += chance.uniform(0.3, 1.3) * (page - blurred(page, chance.uniform(0.9, 2)))
    if chance.of(0.55):
        page += strength * page.mean() * chance.scale(0.004, 0.055) * chance.noise(page.shape)
    grey = np.clip(255 * page + 0.5, 0, 255).astype(np.uint8)
    if chance.of(0.45):
        quality = [cv2.IMWRITE_JPEG_QUALITY, chance.randint(35 if strength > 0.45 else 70, 95)]
        grey = np.asarray(
            cv2.imdecode(cv2.imencode(".jpg", grey, quality)[1], cv2.IMREAD_GRAYSCALE)
        )
    grey = np.asarray(Image.fromarray(grey).resize(strip, Image.Resampling.BICUBIC))
    return 255 - grey if chance.of(0.04) else grey
