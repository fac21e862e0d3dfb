"""Whether a scan bears the words of a form. Lines and boxes tell no forms apart."""

import cv2
import numpy as np

from demur.forms.alignment.refinement import Fit
from demur.forms.alignment.relief import lettering, resized
from demur.forms.alignment.scan import Scan
from demur.forms.alignment.template import Template

FEW = 150  # the weight of about one short word, in form pixels


class Wording:
    def __init__(self, template: Template) -> None:
        self.masks = {step: resized(template.words, 1 / step) for step in (2, 4)}
        self.printed = {
            step: lettering(template.reliefs[step]) * mask for step, mask in self.masks.items()
        }
        self.weights = {
            step: np.where(_around(printed**2) > 0.03, printed**2, 0) * step**2
            for step, printed in self.printed.items()
        }

    def found(self, scan: Scan, fit: Fit) -> float | None:
        """The share of the words in the picture that are there. None if hardly any are in it."""
        step = 2 if fit.warp.zoom(np.array(fit.area[:2])) > 0.4 else 4
        if (in_all := self.weights[step].sum()) < FEW:
            return 1.0
        left, top, right, bottom = (side // step for side in fit.area)
        part, view = np.s_[top:bottom, left:right], scan.view(fit.warp, fit.area, step)
        weights = self.weights[step][part] * view.seen
        if weights.sum() < min(0.05 * in_all, 3 * FEW):
            return None
        printed = self.printed[step][part] * view.seen
        shown = lettering(view.relief) * self.masks[step][part]
        alike = _around(printed * shown) / np.sqrt(_around(printed**2) * _around(shown**2) + 1e-4)
        return float(np.average(alike > 0.45, weights=weights))


def _around(picture: np.ndarray) -> np.ndarray:
    return cv2.blur(picture, (21, 11))
