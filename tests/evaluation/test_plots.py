import io

import numpy as np
from PIL import Image

from demur.evaluation.reporting import plots


def test_long_labels_fit_inside_the_fixed_margins():
    png = plots.learning({"ftrm": [0.00005, 0.00002]}, "Validation AURC", percent=True)
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("L"))
    assert pixels.min() == 0
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255
