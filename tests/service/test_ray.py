"""The script in docs/scaling.md, on a cluster that stays on loopback."""

import os
import re
import shutil
import sys
from pathlib import Path

import pytest
from serving import SAMPLES
from support import ROOT, call

import demur
from demur.tables.predictions import read_rows


@pytest.mark.filterwarnings("ignore:Note")
def test_a_pile_on_ray_gives_the_rows_of_one_machine(tmp_path):
    (script,) = re.findall(r"(?ms)^```py\n(.*?)^```", (ROOT / "docs/scaling.md").read_text())
    Path("pile.py").write_text(script)
    (pile := tmp_path / "pile").mkdir()
    for sample in SAMPLES.glob("*.jpg"):
        shutil.copy(sample, pile)
    reader, files = demur.load("builtin"), sorted(pile.iterdir())
    Path("tables").mkdir()
    reader.read_batch(files[:2], done := tmp_path / "tables/000000000.csv")  # by an earlier run
    before = done.stat().st_mtime_ns

    # Without this file in the home folder, Ray asks the clouds' metadata services where it is.
    Path("ray_bootstrap_config.yaml").write_text("provider: {type: local}\n")
    offline = {"HOME": str(tmp_path), "RAY_ADDRESS": "local", "RAY_USAGE_STATS_ENABLED": "0"}
    offline["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
    call(sys.executable, "pile.py", "builtin", pile, "tables", 2, env=os.environ | offline)

    tables = sorted(Path("tables").glob("*.csv"))
    reader.read_batch(pile, "whole.csv")
    assert [row for table in tables for row in read_rows(table)] == read_rows(Path("whole.csv"))
    assert (len(tables) > 1, done.stat().st_mtime_ns) == (True, before)
    assert len({batch.certificate.id for batch in demur.audit("tables").batches}) == 1
