from pathlib import Path

import numpy as np
import pytest
from support import QUICK, arrays, digit_file, rows

from demur.runs.folds import cross_validate


def test_a_sweep_over_folds_gives_one_table_of_every_sample(demur, mnist, unpainted, capsys):
    digit_file("few.npz", mnist.splits["train"][:301])
    sweep = (
        "data.path=few.npz",
        "data.folds=2",
        "data.fold=range(2)",
        "seed=${data.fold},7",
        "hydra.sweep.dir=out",
    )
    code, out, _ = demur("train", "-m", *QUICK, *sweep)
    assert (code, "cross-validated in 2 folds" in out) == (0, True)
    pooled = {row["method"]: row for row in rows(Path("out/results.csv"))}
    assert {row["samples"] for row in pooled.values()} == {"301"}
    assert {"chosen", "mean_ftrm", "member_1"} < set(pooled)
    first = arrays("out/0"), arrays("out/2")
    wrong = np.concatenate([one["test_scores"].argmax(1) != one["test_labels"] for one in first])
    assert float(pooled["member_0"]["error"]) == pytest.approx(wrong.mean())
    members = [path.read_text().split() for path in sorted(Path("out").glob("*/members.txt"))]
    assert members == [["0", "1"], ["2", "3"]]

    assert demur("compare", "out", "--methods", "ftrm,frm", "--resamples", 20)[0] == 0
    table = {row["method"]: row for row in rows(Path("comparison/table.csv"))}
    assert (table["frm"]["runs"], table["frm"]["paired_runs"]) == ("4", "4")
    ratio = float(table["frm"]["aurc"]) / float(table["ftrm"]["aurc"])
    assert float(table["frm"]["aurc_effect"]) == pytest.approx(ratio - 1)

    cross_validate(Path("short"), {Path("out", job): "" for job in "012"})
    assert "fold 1 lacks runs" in capsys.readouterr().out
    assert not Path("short").exists()
