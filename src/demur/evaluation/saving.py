"""An evaluation saved from Python or by `demur evaluate`."""

import os
from os import PathLike
from pathlib import Path

import numpy as np

from demur.evaluation.results import Evaluated
from demur.imaging.regions import Region, read_named
from demur.storage.atomic import refuse_overwrite


class Reportable(Evaluated):
    def save(self, folder: str | PathLike[str], overwrite: bool = False) -> None:
        """Write results.csv and report.html."""
        from demur.evaluation.reporting.report import Report  # Plotting is slow to import.

        for name in () if overwrite else ("results.csv", "report.html"):
            refuse_overwrite(Path(folder, name), "Choose another folder, or pass overwrite=True.")
        self.write(Path(folder), Report(self, image_of=self._image).html())

    def _image(self, name: str) -> np.ndarray:
        """Names start from the current folder, or else from that of the table which lists them."""
        file = Region.parse(name).file
        folders = Path(), *(Path(source).parent for source in self.request.sources)
        folder = next((one for one in folders if os.path.isfile(one / file)), Path())  # noqa: PTH113
        return read_named(str(folder / name))
