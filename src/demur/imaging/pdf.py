"""The pages of a PDF, drawn as a viewer shows them."""

import threading
from contextlib import closing
from typing import IO

import numpy as np
import pypdfium2 as pdfium

from demur.errors import DemurError
from demur.imaging.grey import check_size

DPI = 200
MAX_DRAWN_SIDE = 5000  # Some programs make a page of a photograph at a point a pixel.
_LOCK = threading.RLock()  # PDFium crashes if two threads enter it, even for different files.


class Document:
    def __init__(self, file: IO[bytes]) -> None:
        with _LOCK:
            try:
                self.document = pdfium.PdfDocument(file)
            except pdfium.PdfiumError as error:
                if error.err_code == pdfium.raw.FPDF_ERR_PASSWORD:
                    raise DemurError("locked with a password; save a copy without one") from error
                raise
            self.document.init_forms()  # or what was typed into a form's fields is not drawn

    def count(self) -> int:
        with _LOCK:
            return len(self.document)

    def grey(self, index: int) -> np.ndarray:
        try:
            with _LOCK, closing(self.document[index]) as page:
                for image in page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]):
                    check_size(*image.get_px_size())
                scale = min(DPI / 72, MAX_DRAWN_SIDE / max(*page.get_size(), 1))
                scale *= 1 - 1e-6  # Sizes are rounded up, and one pixel more would blur a scan.
                with closing(page.render(scale, grayscale=True)) as bitmap:
                    return np.array(bitmap.to_pil().convert("L"))
        except (pdfium.PdfiumError, ValueError) as error:
            raise DemurError(f"damaged: {error}") from error

    def close(self) -> None:
        with _LOCK:
            self.document.close()
