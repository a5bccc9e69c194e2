"""Reads the text of a file. This runs in the confined child process."""

import os
import re
import struct
import textwrap
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from portal.core.errors import BadInputError
from portal.search.documents.ocr import Tesseract

if TYPE_CHECKING:
    from PIL.Image import Image

PICTURES = (".tif", ".tiff", ".png", ".jpg", ".jpeg")
SUFFIXES = (".pdf", ".docx", ".doc", ".odt", ".txt", ".text", ".md", *PICTURES)
# Characters in a part, and parts of a file.
PART, MAX_PARTS = 8_000, 5_000
# A page with a picture and fewer characters than this, such as a stamp, is taken for a scan.
FEW_CHARACTERS = 100
SCAN_DPI, MAX_PIXELS = 300, 40_000_000

# A word that the end of a line divides. PDFium marks its hyphen.
_DIVIDED = re.compile(r"[\x02\xad\ufffe]\s*|(?<=[^\W\d])-\r?\n(?=[a-zäöüß])")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f\ud800-\udfff\ufffd\uffff]")

# A page's number, its own text, and how to draw it if it is a scan.
Page = tuple[int | None, str, Callable[[], "Image"] | None]


def read_text(
    path: Path, first: int, room: int, seconds: float, tesseract: Tesseract | None
) -> dict[str, Any]:
    """Reads from the page `first` on, for about so many CPU seconds and up to `room` parts.

    Gives the `parts` as pages and texts, the `next_page` if there is more, the number of
    `unread_scans`, and a `warning`.
    """
    parts: list[tuple[int | None, str]] = []
    found: dict[str, Any] = {"parts": parts, "next_page": None, "unread_scans": 0, "warning": ""}
    try:
        for page, text, draw in _pages(path, first):
            if page and page > first and sum(os.times()[:4]) > seconds:
                return found | {"next_page": page}
            if draw and tesseract:
                text = max(text, tesseract.read(draw()), key=len)
            elif draw:
                found["unread_scans"] += 1
            parts += ((page, part) for part in _split(text))
            if len(parts) > room or (page or 0) > MAX_PARTS:
                cause = f"only its first {MAX_PARTS:,} pages are read"
                return found | {"parts": parts[:room], "warning": cause}
    except BadInputError as error:
        found["warning"] = str(error)
    except (OSError, ValueError, SyntaxError, IndexError, struct.error, zipfile.BadZipFile):
        found["warning"] = "it is damaged"
    return found


def _pages(path: Path, first: int) -> Iterable[Page]:
    from portal.search.documents.word_files import word_text

    if path.suffix == ".pdf":
        return _pdf(path, first)
    if path.suffix in PICTURES:
        return _pictures(path, first)
    if path.suffix in (".doc", ".docx", ".odt"):
        return ((None, text, None) for text in word_text(path))
    return _plain(path)


def _pdf(path: Path, first: int) -> Iterator[Page]:
    import pypdfium2
    from pypdfium2.raw import FPDF_ERR_PASSWORD, FPDF_PAGEOBJ_IMAGE

    def draw(page: pypdfium2.PdfPage) -> "Image":
        width, height = page.get_size()
        scale = min(SCAN_DPI / 72, (MAX_PIXELS / max(width * height, 1)) ** 0.5)
        picture: Image = page.render(scale=scale, grayscale=True).to_pil()
        return picture

    try:
        document = pypdfium2.PdfDocument(path)
        for number in range(first, len(document) + 1):
            page = document[number - 1]
            text = page.get_textpage().get_text_range()
            is_bare = len(text.strip()) < FEW_CHARACTERS
            is_scan = is_bare and next(page.get_objects([FPDF_PAGEOBJ_IMAGE]), None) is not None
            yield number, text, partial(draw, page) if is_scan else None
            page.close()
    except pypdfium2.PdfiumError as error:
        is_locked = error.err_code == FPDF_ERR_PASSWORD
        raise BadInputError("it needs a password" if is_locked else "it is damaged") from error


def _pictures(path: Path, first: int) -> Iterator[Page]:
    """Grids and large rasters are maps or data, so it is no fault that they give no text."""
    from PIL import Image, ImageOps, UnidentifiedImageError

    try:
        picture = Image.open(path, formats=("TIFF", "PNG", "JPEG"))
    except (UnidentifiedImageError, Image.DecompressionBombError):
        return
    pages = getattr(picture, "n_frames", 1) if picture.format == "TIFF" else 1
    for number in range(first, pages + 1):
        picture.seek(number - 1)
        if picture.mode[0] in "FI" or picture.width * picture.height > MAX_PIXELS:
            return
        yield number if pages > 1 else None, "", lambda: ImageOps.exif_transpose(picture)


def _plain(path: Path) -> Iterator[Page]:
    from spatial.gisfile.encodings import open_text

    with open_text(path) as file:
        while text := file.read(50 * PART) + file.readline(PART):
            yield None, text, None


def _split(text: str) -> list[str]:
    whole = _UNPRINTABLE.sub(" ", _DIVIDED.sub("", text[: 2 * PART * MAX_PARTS]))
    whole = " ".join(unicodedata.normalize("NFC", whole).split())
    if len(whole) > PART:
        return textwrap.wrap(whole, PART, break_on_hyphens=False)
    return [whole] if whole else []
