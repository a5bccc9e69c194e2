"""Fonts for PDFs, and escaping text as ReportLab markup with font fallback."""

import datetime as dt
import functools
import unicodedata
from decimal import Decimal
from itertools import groupby
from pathlib import Path
from xml.sax.saxutils import escape

from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont

from phrases import gettext as _
from portal.catalog.notation import day

REGULAR, BOLD, SPARE = "Inter", "Inter-SemiBold", "DejaVuSans"
# Stands for each letter that cannot be printed.
MISSING = "\ufffd"

_FOLDER = Path(__file__).parents[2] / "static/vendor/fonts/print"
_FILES = {REGULAR: "Inter_400Regular.ttf", BOLD: "Inter_600SemiBold.ttf", SPARE: "DejaVuSans.ttf"}


@functools.cache
def load_fonts() -> dict[str, frozenset[int]]:
    """Registers the fonts, and gives the characters that each has."""
    fonts = [TTFont(name, _FOLDER / file) for name, file in _FILES.items()]
    for font in fonts:
        registerFont(font)
    return {font.fontName: frozenset(font.face.charToGlyph) for font in fonts}


def to_markup(text: str) -> str:
    """Escape text for a paragraph in one of our fonts, with fallback fonts and line breaks."""
    load_fonts()
    lines = unicodedata.normalize("NFC", text).splitlines()
    return "<br/>".join(map(_line, lines))


def truncate(text: str, most: int) -> str:
    text = " ".join(text.split())
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def format_value(value: object) -> str:
    """Format a field's value for print."""
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if isinstance(value, dt.date):
        return day(value)
    if isinstance(value, Decimal):
        return f"{value:,.2f}"
    return "" if value is None else str(value)


def _line(text: str) -> str:
    if text.isascii() and text.isprintable():
        return escape(text)
    runs = []
    for is_spare, letters in groupby(map(_letter, text), key=lambda letter: letter[0]):
        run = escape("".join(letter for _is_spare, letter in letters))
        runs.append(f'<font name="{SPARE}">{run}</font>' if is_spare else run)
    return "".join(runs)


@functools.lru_cache(maxsize=4096)
def _letter(character: str) -> tuple[bool, str]:
    """Whether it takes the spare font, and what is printed for it."""
    code, has = ord(character), load_fonts()
    if character.isspace():
        return False, "\u00a0" if character in "\u00a0\u202f" else " "
    if unicodedata.category(character) in ("Cc", "Cf") or 0xFE00 <= code <= 0xFE0F:
        return False, ""
    # Right-to-left scripts would come out backwards, which is worse than not at all.
    if code > 0xFFFF or unicodedata.bidirectional(character) in ("R", "AL"):
        return True, MISSING
    if code in has[REGULAR] and code in has[BOLD]:
        return False, character
    return True, character if code in has[SPARE] else MISSING
