"""The one normalisation that brings every source to a model's input."""

from dataclasses import dataclass

import numpy as np
from PIL import Image
from scipy import ndimage

from demur.imaging import ink as inks
from demur.storage.storable import Storable

SIDE = 28
_BOX = 20  # MNIST fits each digit into this square
_THUMBNAIL = 32  # an image this small was cut out and cleaned by whoever made it
_WORKING = 400  # larger images are searched at about this size


@dataclass(frozen=True)
class Normalisation(Storable):
    """Ink polarity, crop, stroke width, size and centre of mass, after MNIST's conventions.

    Strokes thinner than `stroke`, as a share of the character's size, are thickened to it.
    """

    stroke: float = 0.095

    def __call__(self, grey: np.ndarray, light_ink: bool | None = None) -> np.ndarray:
        """The frame of one grey image; all zeros if the image is blank."""
        if max(grey.shape) <= _THUMBNAIL:
            return self._from_thumbnail(grey, light_ink)
        ink = self._find(grey, light_ink)
        return frame(ink) if ink is None else frame(self._thicken(ink))

    def batch(self, greys: np.ndarray) -> np.ndarray:
        """Frames of [image, row, column] from one source, which is taken to have one polarity."""
        votes = [inks.is_light_on_dark(grey) for grey in greys[:: max(1, len(greys) // 100)]]
        light_ink = bool(np.mean(votes) > 0.5)
        frames = np.zeros((len(greys), SIDE, SIDE), dtype=np.uint8)
        ready = np.zeros(len(greys), dtype=bool)
        if greys.shape[1:] == (SIDE, SIDE):
            frames[:] = greys if light_ink else 255 - greys
            ready = _is_framed(frames)
        for index in np.flatnonzero(~ready):
            frames[index] = self(greys[index], light_ink)
        return frames

    def _from_thumbnail(self, grey: np.ndarray, light_ink: bool | None) -> np.ndarray:
        if light_ink is None:
            light_ink = inks.is_light_on_dark(grey)
        ink = grey if light_ink else 255 - grey
        if ink.shape == (SIDE, SIDE) and _is_framed(ink[None])[0]:
            return ink.copy()
        ground, peak = float(np.sort(ink, axis=None)[ink.size // 5]), float(ink.max())
        if peak - ground < 25:
            return frame(None)
        scaled = (ink.astype(np.float32) - ground) / (peak - ground)
        return frame(np.where(scaled > 0.1, scaled, 0))

    def _find(self, grey: np.ndarray, light_ink: bool | None) -> np.ndarray | None:
        factor = -(-max(grey.shape) // _WORKING)
        small = np.asarray(Image.fromarray(grey).reduce(factor)) if factor > 1 else grey
        if light_ink is None:
            light_ink = inks.is_light_on_dark(small)
        if light_ink:
            grey, small = 255 - grey, 255 - small
        if factor > 1:
            small = _keep_thin_strokes(grey, factor)
        ink = inks.isolate(inks.erase_ruling(inks.lift(small)))
        if ink is None or not (ink > 0.25).any():
            return None
        box = inks.bounds(ink > 0.25)
        size = max(inks.extent(box))
        if factor > 1 and size < 40:  # too few pixels are left of it: look closer
            near = [slice(max(s.start - size, 0) * factor, (s.stop + size) * factor) for s in box]
            closer = grey[near[0], near[1]]
            if max(closer.shape) < max(grey.shape):
                return self._find(closer, light_ink=False)
        return ink[box]

    def _thicken(self, ink: np.ndarray) -> np.ndarray:
        # Scanned ink fades along a stroke and at its edges, while MNIST's was binary.
        ink = np.clip((ink - 0.2) / 0.4, 0, 1)
        padded = np.pad(ink, 1)
        outline = np.hypot(np.diff(padded, axis=0)[:, 1:], np.diff(padded, axis=1)[1:]).sum()
        width = 2 * ink.sum() / max(outline, 1)
        grow = round(0.85 * (self.stroke * max(ink.shape) - width) / (1 - self.stroke))
        return ndimage.maximum_filter(np.pad(ink, grow), grow + 1) if grow > 0 else ink


def _keep_thin_strokes(grey: np.ndarray, factor: int) -> np.ndarray:
    """Shrink a dark-on-light image: average a little against noise, then keep the darkest."""
    mean = min(factor, 3)
    pool = -(-factor // mean)
    reduced = Image.fromarray(grey).reduce(mean)
    darkest = Image.fromarray(ndimage.minimum_filter(np.asarray(reduced), pool))
    size = [-(-side // factor) for side in grey.shape[::-1]]
    return np.asarray(darkest.resize((size[0], size[1]), Image.Resampling.BOX))


def frame(ink: np.ndarray | None) -> np.ndarray:
    """Crop ink in [0, 1], fit it into 20 x 20 and set its centre of mass in the middle of 28."""
    framed = np.zeros((SIDE, SIDE), dtype=np.uint8)
    if ink is None or not (ink > 0.1).any():
        return framed
    ink = ink[inks.bounds(ink > 0.1)].astype(np.float32)
    height, width = (max(1, round(side * _BOX / max(ink.shape))) for side in ink.shape)
    fitted = np.asarray(Image.fromarray(ink).resize((width, height), Image.Resampling.HAMMING))
    fitted = fitted.clip(0) / fitted.max()
    top, left = (
        min(max(round(SIDE / 2 - mass @ np.arange(len(mass)) / mass.sum()), 0), SIDE - len(mass))
        for mass in (fitted.sum(1), fitted.sum(0))
    )
    framed[top : top + height, left : left + width] = (fitted * 255).round()
    return framed


def _is_framed(images: np.ndarray) -> np.ndarray:
    """Which of [image, 28, 28] already follow the conventions, as every MNIST digit does."""
    framed = images.max((1, 2)) >= 250
    longest = np.zeros(len(images), dtype=int)
    for axis in (1, 2):
        mass = images.sum(axis, dtype=np.int32)
        inked = mass > 0
        longest = np.maximum(longest, SIDE - inked.argmax(1) - inked[:, ::-1].argmax(1))
        framed &= np.abs(mass @ np.arange(SIDE) / np.maximum(mass.sum(1), 1) - SIDE / 2) <= 0.6
    return framed & (longest >= _BOX - 1) & (longest <= _BOX)
