"""The pages of a PDF, drawn as a viewer shows them."""

import io
import math
import re
import threading
from contextlib import closing
from typing import IO

import numpy as np
import pypdfium2 as pdfium

from demur.errors import DemurError
from demur.imaging import pdf_checks
from demur.imaging.damage import reporting_damage
from demur.imaging.grey import to_pixels

DPI = 200
MAX_DRAWN_SIDE = 5000  # Some programs make a page of a photograph at a point a pixel.
_FINEST_DPI = 1300  # A scan that seems finer is on a page whose stated size is wrong.
_SMALL_PAGE = 500  # points on the longer side
_LOCK = threading.RLock()  # PDFium crashes if two threads enter it, even for different files.


class Document:
    def __init__(self, file: IO[bytes]) -> None:
        file.seek(max(file.seek(0, io.SEEK_END) - 4096, 0))
        self.cut_off = not re.search(rb"%%EOF|trailer", file.read())
        file.seek(0)
        with _LOCK:
            try:
                self.document = pdfium.PdfDocument(file)
            except pdfium.PdfiumError as error:
                if error.err_code == pdfium.raw.FPDF_ERR_PASSWORD:
                    raise DemurError("locked with a password; save a copy without one") from error
                raise
            if self.document.get_formtype() == pdfium.raw.FORMTYPE_XFA_FULL:
                self.document.close()
                raise DemurError("an XFA form, which cannot be drawn; print it to a new PDF")
            self.document.init_forms()  # or what was typed into a form's fields is not drawn

    def count(self) -> int:
        with _LOCK:
            return len(self.document)

    def pixels(self, index: int, colour: bool = False) -> np.ndarray:
        with _LOCK, reporting_damage():
            self._show_fields(index)
            with closing(self.document[index]) as page:
                images = list(page.get_objects([pdfium.raw.FPDF_PAGEOBJ_IMAGE]))
                for image in images:
                    pdf_checks.check_image(image, lambda: self._source(index))
                if self.cut_off and not images:
                    raise DemurError("damaged: the file is cut off, and this page has no scan")
                # Writing a page out is slow, and a scan on a page of ordinary size needs none.
                ordinary = images and max(page.get_size()) > _SMALL_PAGE
                source = b"" if ordinary else self._source(index)
                if not images:
                    pdf_checks.check_contents(source)
                scale = _scale(page, images, _user_unit(source), colour)
                with closing(page.render(scale, grayscale=not colour)) as bitmap:
                    return np.array(to_pixels(bitmap.to_pil(), colour))

    def grey(self, index: int) -> np.ndarray:
        return self.pixels(index)

    def close(self) -> None:
        with _LOCK:
            self.document.close()

    def _show_fields(self, index: int) -> None:
        """PDFium draws no field once a merge has dropped the document's list of them."""
        with closing(self.document[index]) as page:
            listed = bool(self.document.formenv)
            if pdf_checks.check_fields(page, listed) and not listed:
                done = pdfium.raw.FPDFPage_Flatten(page, pdfium.raw.FLAT_NORMALDISPLAY)
                if done == pdfium.raw.FLATTEN_FAIL:
                    raise DemurError("its form fields cannot be drawn; print it to a new PDF")

    def _source(self, index: int) -> bytes:
        """A page as a PDF of its own, in PDFium's plain spelling, for what it has no call for."""
        with closing(pdfium.PdfDocument.new()) as copy:
            copy.import_pages(self.document, [index])
            copy.save(buffer := io.BytesIO())
        return buffer.getvalue()


def _user_unit(source: bytes) -> float:
    """The points in one of the page's units. PDFium takes it for 1."""
    found = re.search(rb"/UserUnit (\d*\.?\d+)", source)
    return (float(found[1]) if found else 0) or 1


def _scale(
    page: pdfium.PdfPage, images: list[pdfium.PdfImage], unit: float, full_resolution: bool
) -> float:
    """Pixels for each of the page's units."""
    scale, scan = DPI / 72 * unit, _scan_scale(page, images)
    if scan > _FINEST_DPI / 72 * unit or (full_resolution and scan > 1.01 * scale):
        scale = scan
    scale = min(scale, MAX_DRAWN_SIDE / max(*page.get_size(), 1e-3))
    return scale * (1 - 1e-6)  # Sizes are rounded up, and one pixel more would blur a scan.


def _scan_scale(page: pdfium.PdfPage, images: list[pdfium.PdfImage]) -> float:
    """The scale of the finest image that covers a good part of the page, or 0."""
    scales = [0.0]
    for image in images:
        left, bottom, right, top = image.get_bounds()
        if (area := (right - left) * (top - bottom)) > math.prod(page.get_size()) / 10:
            scales.append(math.sqrt(math.prod(image.get_px_size()) / area))
    return max(scales)
