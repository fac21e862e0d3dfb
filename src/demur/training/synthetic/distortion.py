"""A strip as it might also have been written, cut and photographed."""

import cv2
import numpy as np

from demur.fields.strips import HEIGHT
from demur.training.synthetic.capture import blurred
from demur.training.synthetic.chance import Chance


def distorted(pixels: np.ndarray, width: int, chance: Chance) -> np.ndarray:
    """At the given width. It shrinks more than it grows, lest a digit leave the crop."""
    shape = HEIGHT, width
    y, x = np.indices(shape, np.float32) - (np.array(shape, np.float32) - 1)[:, None, None] / 2
    across, down = chance.scale(0.96, 1.16), chance.scale(0.92, 1.16)
    slant, tilt = chance.about(0.08), chance.about(0.04) * min(1, 64 / width)
    left = (max(across - 1, 0) * width / 2 + 0.7) * chance.uniform(-1, 1)
    top = (max(down - 1, 0) * HEIGHT / 2 + 1.5) * chance.uniform(-1, 1)
    wobble = chance.uniform(0, 0.7)
    columns = across * x + slant * y + left + wobble * chance.noise(shape, 8)
    rows = down * y + tilt * x + top + wobble * chance.noise(shape, 8)
    columns = (columns + width / 2) * (pixels.shape[1] / width) - 0.5
    page = cv2.remap(
        pixels * np.float32(1 / 255),
        columns,
        rows + (HEIGHT - 1) / 2,
        cv2.INTER_CUBIC,
        borderMode=cv2.BORDER_REPLICATE,
    )
    if chance.of(0.4):  # softer, or sharper
        page += chance.uniform(-0.6, 0.8) * (page - blurred(page, 1.0))
    paper = float(np.median(page))
    ink = (page - paper) * chance.scale(0.7, 1.4) * (1 + 0.15 * chance.noise(shape, 8))
    grain = chance.uniform(0, 0.15) * float(ink.std()) * chance.noise(shape)
    page = paper * chance.uniform(0.8, 1.1) + ink + grain
    return np.clip(255 * page + 0.5, 0, 255).astype(np.uint8)
