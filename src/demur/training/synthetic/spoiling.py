"""What makes a field unreadable: strokes through it, and scribbles."""

import numpy as np

from demur.training.synthetic.chance import Chance
from demur.training.synthetic.glyphs import draw_paths
from demur.training.synthetic.writing import Area


def strike(ink: np.ndarray, area: Area, pen: float, chance: Chance) -> None:
    """Cancel what is in `area`, with one stroke or many."""
    left, top, right, bottom = area
    height = bottom - top
    left, right = (
        end + side * height * chance.scale(0.04, 0.5) for end, side in ((left, -1), (right, 1))
    )
    if (lack := 0.75 * height - (right - left)) > 0:  # or a struck 1 would be a barred 7
        left, right = left - lack / 2, right + lack / 2

    def across(start: float, end: float) -> np.ndarray:
        t = np.linspace(0, 1, 9)
        y = start + (end - start) * t + chance.about(0.2) * t * (1 - t)
        return np.stack([left + (right - left) * t, top + height * y], 1)

    rise = chance.uniform(0.15, 0.55)
    match chance.choices(range(5), (6, 11, 0.8, 1, 1))[0]:
        case 0:
            paths = [across(chance.uniform(0.35, 0.65), chance.uniform(0.35, 0.65))]
        case 1:
            rise *= 1 if chance.of(0.8) else -1
            paths = [across(0.5 + rise, 0.5 - rise)]
        case 2:
            paths = [across(0.5 + rise, 0.5 - rise), across(0.5 - rise, 0.5 + rise)]
        case 3:
            depths = (chance.uniform(0.2, 0.8) for _ in range(chance.randint(2, 4)))
            paths = [across(depth, depth + chance.about(0.12)) for depth in depths]
        case _:
            turns = min(chance.randint(5, 9) + round(3 * (right - left) / height), 100)
            steps, swings = np.linspace(0, 1, turns), np.arange(turns) % 2
            x, y = (steps, swings) if chance.of(0.6) else (swings[:7], np.linspace(0, 1, turns)[:7])
            path = np.stack([left + (right - left) * x, top + height * y], 1)
            paths = [path + 0.1 * height * chance.noise(path.shape)]
    draw_paths(ink, paths, pen * chance.scale(0.85, 1.25))


def scribble(ink: np.ndarray, area: Area, pen: float, chance: Chance) -> None:
    """A signature, a doodle or a blot."""
    left, top, right, bottom = area
    count = chance.randint(9, 16) + 3 * round((right - left) / (bottom - top))
    path = np.array([(chance.random(), chance.random()) for _ in range(count)])
    if chance.of(0.5):
        path[:, 0] = (path[:, 0] + np.linspace(0, 2, count)) / 3
    for _ in range(3):  # Cutting corners rounds them.
        path = np.repeat(path, 2, axis=0)
        path = (path[:-2] + 2 * path[1:-1] + path[2:]) / 4
    size = max(right - left, bottom - top), bottom - top
    path = (path - path.min(0)) / np.ptp(path, axis=0) * size + (left, top)
    draw_paths(ink, [path], pen * (4 if chance.of(0.1) else 1))
