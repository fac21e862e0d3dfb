"""Findings saved from Python or by `demur evaluate`."""

from os import PathLike
from pathlib import Path

from demur.evaluation.results import Findings
from demur.storage.atomic import refuse_overwrite


class Reportable(Findings):
    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write results.csv and report.html."""
        from demur.evaluation.reporting.report import Report  # Plotting is slow to import.

        for name in () if overwrite else ("results.csv", "report.html"):
            refuse_overwrite(Path(folder, name), "Choose another folder, or pass overwrite=True.")
        self.write(Path(folder), Report(self).html())
