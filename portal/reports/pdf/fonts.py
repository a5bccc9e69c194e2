"""Fonts for PDFs, and escaping text as ReportLab markup with font fallback."""

import datetime as dt
import functools
import re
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
# Tried in this order for a letter that Inter lacks, and only read then.
_FALLBACKS = {
    SPARE: "DejaVuSans.ttf",
    "Sarabun": "thai/Sarabun_400Regular.ttf",
    "NotoSansJP": "jp/NotoSansJP_400Regular.ttf",
}
_FILES = {REGULAR: "Inter_400Regular.ttf", BOLD: "Inter_600SemiBold.ttf", **_FALLBACKS}
# A Thai tone mark goes higher over an upper vowel or a tall consonant, and before the vowel "am".
# ReportLab's own shaping would do that, but it garbles a word that mixes fonts.
_HIGH_TONE = re.compile(
    "(?<=[\u0e31\u0e34-\u0e37\u0e4dปฝฟฬ])[\u0e48-\u0e4c]"
    "|(?<=[ปฝฟฬ][\u0e38\u0e39])[\u0e48-\u0e4c]|[\u0e48-\u0e4b](?=\u0e33)"
)


def load_fonts() -> None:
    """Registers the fonts that styles name."""
    _load(REGULAR)
    _load(BOLD)


@functools.cache
def _load(name: str) -> frozenset[int]:
    """Registers a font, and gives the characters that it has."""
    font = TTFont(name, _FOLDER / _FILES[name])
    registerFont(font)
    return frozenset(font.face.charToGlyph)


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
    for font, letters in groupby(map(_letter, text), key=lambda letter: letter[0]):
        run = escape("".join(letter for _font, letter in letters))
        runs.append(f'<font name="{font}">{run}</font>' if font else run)
    return _HIGH_TONE.sub(r'<super rise="26%" size="100%">\g<0></super>', "".join(runs))


@functools.lru_cache(maxsize=4096)
def _letter(character: str) -> tuple[str, str]:
    """The fallback font that it needs, if any, and what is printed for it."""
    code = ord(character)
    if character.isspace():
        return "", "\u00a0" if character in "\u00a0\u202f" else " "
    if unicodedata.category(character) in ("Cc", "Cf") or 0xFE00 <= code <= 0xFE0F:
        return "", ""
    # Right-to-left scripts would come out backwards, which is worse than not at all.
    if code <= 0xFFFF and unicodedata.bidirectional(character) not in ("R", "AL"):
        if code in _load(REGULAR) and code in _load(BOLD):
            return "", character
        if font := next((name for name in _FALLBACKS if code in _load(name)), None):
            return font, character
    _load(SPARE)
    return SPARE, MISSING
