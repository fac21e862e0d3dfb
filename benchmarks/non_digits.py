"""Non-digits of kinds that no experiment trains on, drawn as scans: marks, scribbles, letters."""

from itertools import pairwise

import numpy as np
from PIL import Image

from demur.data.printed import load_font, render
from demur.imaging.strokes import draw_stroke

# Polylines in a unit square.
MARKS = {
    "plus": [[(0.5, 0), (0.5, 1)], [(0, 0.5), (1, 0.5)]],
    "cross": [[(0, 0), (1, 1)], [(1, 0), (0, 1)]],
    "tick": [[(0, 0.6), (0.3, 1), (1, 0)]],
    "dash": [[(0, 0.5), (1, 0.5)]],
    "equals": [[(0, 0.3), (1, 0.3)], [(0, 0.7), (1, 0.7)]],
    "hash": [
        [(0.35, 0), (0.3, 1)],
        [(0.7, 0), (0.65, 1)],
        [(0, 0.3), (1, 0.3)],
        [(0, 0.7), (1, 0.7)],
    ],
    "star": [[(0.2, 1), (0.5, 0), (0.8, 1), (0, 0.35), (1, 0.35), (0.2, 1)]],
    "arrow": [[(0, 0.5), (1, 0.5)], [(0.7, 0.2), (1, 0.5), (0.7, 0.8)]],
    "zigzag": [[(0, 0.7), (0.2, 0.3), (0.4, 0.7), (0.6, 0.3), (0.8, 0.7), (1, 0.3)]],
    "asterisk": [[(0.5, 0), (0.5, 1)], [(0, 0.25), (1, 0.75)], [(1, 0.25), (0, 0.75)]],
}
LETTERS = "EFHKMNRVWXkmnvwx"
FACES = "DejaVuSans", "DejaVuSans-Oblique", "DejaVuSerif-Italic", "STIXGeneralItalic", "cmss10"


def _mark(rng: np.random.Generator) -> np.ndarray:
    ink, size, pen = np.zeros((100, 100), np.float32), rng.uniform(40, 65, 2), rng.uniform(2.5, 5)
    for line in list(MARKS.values())[rng.integers(len(MARKS))]:
        points = 18 + (np.array(line) + rng.normal(0, 0.04, (len(line), 2))) * size
        for start, end in pairwise(points):
            ink = draw_stroke(
                ink, np.stack([start, (start + end) / 2 + rng.normal(0, 2, 2), end]), pen
            )
    return ink


def _scribble(rng: np.random.Generator) -> np.ndarray:
    ink, pen = np.zeros((100, 100), np.float32), rng.uniform(2.5, 4)
    controls = rng.uniform(8, 92, (rng.integers(8, 16), 2))
    joints = (controls[1:] + controls[:-1]) / 2
    for start, control, end in zip(joints, controls[1:], joints[1:], strict=False):
        ink = draw_stroke(ink, np.stack([start, control, end]), pen)
    return ink


def _letter(rng: np.random.Generator) -> np.ndarray:
    ink = render(str(rng.choice(list(LETTERS))), load_font(str(rng.choice(FACES)), 70))
    return np.asarray(
        Image.fromarray(np.pad(ink, 8)).rotate(rng.normal(0, 6), Image.Resampling.BILINEAR)
    )


def non_digits(count: int, seed: int) -> dict[str, list[np.ndarray]]:
    """Grey images, dark on light, `count` of each kind."""
    rng = np.random.default_rng(seed)
    makers = {"marks": _mark, "scribbles": _scribble, "letters": _letter}
    return {
        kind: [(255 - 190 * make(rng)).astype(np.uint8) for _ in range(count)]
        for kind, make in makers.items()
    }
