import numpy as np
import pytest
from support import simulated

from demur import evaluate
from demur.evaluation.folds import pooled_rows

(VALUES,), LABELS = simulated(3000, signal=3.5)


def fold(index, scale=1):
    values, labels = (np.split(one[1500 * index :][:1500], 3) for one in (scale * VALUES, LABELS))
    splits = "val", "calibration", "test"
    given = (dict(zip(splits, one, strict=True)) for one in (values, labels))
    return evaluate(*given, max_error=0.05, method="ftrm")


def test_folds_are_pooled_whatever_the_scale_of_their_confidences():
    folds = fold(0), fold(1)
    rows = {row["method"]: row for row in pooled_rows(folds, resamples=20)}
    assert rows["chosen"]["aurc"] == rows["ftrm"]["aurc"]
    assert (rows["ftrm"]["samples"], rows["ftrm"]["certified"]) == (1000, True)
    for figure, tolerance in ("error", 1e-9), ("rejection", 1e-9), ("aurc", 0.02):
        each = [one.results["ftrm"].row[figure] for one in folds]
        assert rows["ftrm"][figure] == pytest.approx(np.mean(each), rel=tolerance)
    assert rows["ftrm"]["error_low"] < rows["ftrm"]["error"] < rows["ftrm"]["error_high"]
    scaled = {row["method"]: row for row in pooled_rows([folds[0], fold(1, scale=8)])}
    assert scaled["ftrm"]["aurc"] == rows["ftrm"]["aurc"]
