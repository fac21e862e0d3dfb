"""Image to image or vector: normalise, distort, make outliers, extract features.

A *frame* is a normalised image: 28 x 28 bytes, ink high, as in MNIST.
"""

from typing import TYPE_CHECKING

from demur.lazy import on_first_use

if TYPE_CHECKING:
    from demur.imaging.distortion import Distortion
    from demur.imaging.features import DirectionHistogram, StatisticalFeatures
    from demur.imaging.normalisation import Normalisation
    from demur.imaging.structure import StructuralFeatures
else:
    __getattr__, __dir__ = on_first_use(__name__)

__all__ = [
    "DirectionHistogram",
    "Distortion",
    "Normalisation",
    "StatisticalFeatures",
    "StructuralFeatures",
]
