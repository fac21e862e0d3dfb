import io
import re
import shutil
from pathlib import Path

import numpy as np
import pytest
import torch
from matplotlib.colors import to_hex
from PIL import Image
from support import ROOT, simulated

from demur import evaluate
from demur.evaluation.reporting import plots
from demur.evaluation.reporting.report import Report
from demur.rejection import Curve


def test_long_labels_fit_inside_the_fixed_margins():
    png = plots.learning({"ftrm": [0.00005, 0.00002]}, "Validation AURC", percent=True)
    pixels = np.asarray(Image.open(io.BytesIO(png)).convert("L"))
    assert pixels.min() == 0
    assert pixels[[0, -1]].min() == pixels[:, [0, -1]].min() == 255


@pytest.fixture
def drawn(monkeypatch):
    """The axes of each figure, which is not painted."""
    found = []
    monkeypatch.setattr(
        "matplotlib.figure.Figure.savefig", lambda x, *_, **__: found.extend(x.axes)
    )
    return found


def test_a_field_readers_curve_fills_its_plot(drawn):
    confidence = torch.linspace(0, 1, 1000)
    wrong = torch.rand(1000, generator=torch.Generator().manual_seed(0)) < (1 - confidence) ** 5
    plots.reliability({"reader": Curve.of(confidence, wrong)})
    (axes,) = drawn
    points = (axes.transData - axes.transAxes).transform(axes.lines[0].get_xydata())
    inside = points[((points > -1e-6) & (points < 1 + 1e-6)).all(1)]
    assert np.ptp(inside, axis=0).min() > 0.9
    assert np.interp(0.5, *inside[::-1].T) > 0.8


def test_a_method_keeps_its_colour_in_all_plots(drawn):
    (values,), labels = simulated(600)
    history = {f"aurc/{name}": [0.2, 0.1] for name in ("ldam", "other", "ftrm", "frm")}
    assert Report(evaluate(values, labels, max_error=0.2), history=history).figures
    used = {(x.get_label(), to_hex(x.get_color())) for axes in drawn for x in axes.lines}
    assert len(used) > 5
    assert len({name for name, _ in used}) == len({colour for _, colour in used}) == len(used)


def test_a_tables_mistakes_have_their_pictures(unpainted):
    shutil.copytree(ROOT / "docs/samples", "in")
    lines = "amount.jpg,147.50,147.58", "postcode.jpg,08932,08932", "gone.jpg,1,2"
    body = "".join(f"test,{line},0.9\n" for line in lines)
    Path("in/answers.csv").write_text("split,path,label,answer,confidence\n" + body)
    evaluate("in/answers.csv").save("out")
    assert re.findall(r'alt="test sample (\d)"', Path("out/report.html").read_text()) == ["0"]
