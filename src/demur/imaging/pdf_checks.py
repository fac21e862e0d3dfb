"""What PDFium would leave out of a page without a word, so that a field would look empty."""

import ctypes
import io
import re
import zlib
from collections.abc import Callable
from typing import Any

import pypdfium2 as pdfium
from PIL import Image

from demur.errors import DemurError
from demur.imaging.damage import check_jpeg
from demur.imaging.grey import MAX_PIXELS, check_size

_CODECS = {"DCTDecode": "JPEG", "DCT": "JPEG", "JPXDecode": "JPEG2000"}
_MOST_BYTES = 8 * MAX_PIXELS  # of a stream, unpacked
_STREAM = re.compile(rb"obj\r\n<<((?:(?!endobj).)*?)>>stream\r\n", re.DOTALL)


def check_image(image: pdfium.PdfImage, source: Callable[[], bytes]) -> None:
    """Refuse an image that is not whole. `source` gives its page as PDFium writes it out."""
    check_size(*image.get_px_size())
    try:
        _decode(image, source)
    except (DemurError, OSError, SyntaxError, ValueError, zlib.error, pdfium.PdfiumError) as error:
        raise DemurError("damaged: a scan on this page cannot be decoded") from error


def _decode(image: pdfium.PdfImage, source: Callable[[], bytes]) -> None:
    filters, (width, height) = image.get_filters(), image.get_px_size()
    if filters[:1] == ["FlateDecode"]:
        _inflate(bytes(image.get_data()))
    if filters and (codec := _CODECS.get(filters[-1])):
        content = bytes(image.get_data(decode_simple=True))
        if codec == "JPEG":
            content = _mended_jpeg(content, width, height)
        with Image.open(file := io.BytesIO(content), formats=[codec]) as decoded:
            check_size(*decoded.size)
            decoded.load()
            if codec == "JPEG":
                check_jpeg(decoded, file)
    elif not image.get_filters(skip_simple=True):
        size = len(image.get_data(decode_simple=True))
        bits, row = image.get_metadata().bits_per_pixel, 8 * (size // height)
        # PDFium tells the depth that it decodes to, and the file's own may be less.
        if row < width * bits:
            depths = [int(n) for n in re.findall(rb"/BitsPerComponent (\d+)", source())]
            if row < width * bits * min(depths, default=8) / 8 or bits == 1:
                raise DemurError("too few pixels")
    if not filters or filters[-1] not in _CODECS:
        image.get_bitmap().close()


def _mended_jpeg(content: bytes, width: int, height: int) -> bytes:
    """Without the harmless faults that PDFium overlooks, and Pillow does not."""
    content = content[max(content.find(b"\xff\xd8"), 0) :]
    # A sheet-fed scanner may write the header before it knows the height.
    header = rb"(?s)(\xff[\xc0-\xc2]\x00.\x08)\xff.(?=%s)" % re.escape(width.to_bytes(2))
    content = re.sub(header, lambda found: found[1] + height.to_bytes(2), content, count=1)
    return content.rstrip(b"\r\n").removesuffix(b"\xff\xd9") + b"\xff\xd9"


def _inflate(content: bytes) -> bytes:
    """Unpack a stream, which must be whole. Some writers leave out its closing checksum."""
    unpacker = zlib.decompressobj()
    unpacked = unpacker.decompress(content, _MOST_BYTES)
    if content and not unpacker.eof:
        bare = zlib.decompressobj(-zlib.MAX_WBITS)
        bare.decompress(content[2:], _MOST_BYTES)
        if not bare.eof:
            raise zlib.error("the stream is cut off")
    return unpacked


def check_contents(source: bytes) -> None:
    """Refuse a page, as PDFium wrote it out, whose drawing is damaged or names a lost image."""
    listed = re.search(rb"/Contents ?(\[[^\]]*\]|\d+ 0 R)", source)
    for number in re.findall(rb"(\d+) 0 R", listed[1] if listed else b""):
        stream = _STREAM.match(source, source.find(b"\n%s 0 obj" % number) + len(number) + 4)
        if not stream or not re.search(rb"/Filter ?\[?/FlateDecode", stream[1]):
            continue
        try:
            drawing = _inflate(source[stream.end() : source.find(b"\r\nendstream", stream.end())])
        except zlib.error as error:
            raise DemurError("damaged: this page's contents cannot be decoded") from error
        for name in re.findall(rb"/([\w.-]+)\s+Do\b", drawing):
            if not re.search(rb"/%s \d+ 0 R" % re.escape(name), source):
                raise DemurError("damaged: a scan on this page is missing from the file")


def check_fields(page: pdfium.PdfPage, listed: bool) -> int:
    """Count a page's form fields, and refuse one with a value that its picture does not show.

    `listed` says whether the document still has its list of fields.
    """
    raw, count = pdfium.raw, 0
    for index in range(raw.FPDFPage_GetAnnotCount(page)):
        field = raw.FPDFPage_GetAnnot(page, index)
        try:
            if raw.FPDFAnnot_GetSubtype(field) != raw.FPDF_ANNOT_WIDGET:
                continue
            count += 1
            value, kind = (_text(raw.FPDFAnnot_GetStringValue, field, k) for k in (b"V", b"FT"))
            picture = _text(raw.FPDFAnnot_GetAP, field, raw.FPDF_ANNOT_APPEARANCEMODE_NORMAL)
            shown = picture if kind == "Btn" else re.search(r"T[jJ]\b|\bDo\b|['\"]", picture)
            # A value may also be kept in the field's parent, which PDFium does not give out.
            unknown = raw.FPDFAnnot_HasKey(field, b"Parent") and not (
                listed or kind or raw.FPDFAnnot_HasKey(field, b"AP")
            )
            if unknown or (value.strip() not in ("", "Off") and not shown):
                raise DemurError("its form fields cannot be drawn; print it to a new PDF")
        finally:
            raw.FPDFPage_CloseAnnot(field)
    return count


def _text(call: Callable[..., int], *arguments: Any) -> str:
    buffer = ctypes.create_string_buffer(size := call(*arguments, None, 0))
    call(*arguments, ctypes.cast(buffer, ctypes.POINTER(ctypes.c_ushort)), size)
    return buffer.raw[:-2].decode("utf-16-le", errors="replace")
