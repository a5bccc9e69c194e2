"""The building blocks of every PDF: the A4 page, header, footer, headings and tables.

All text is given as it is to be read, never as markup.
"""

import io
import re
import threading
from collections.abc import Iterable, Sequence
from dataclasses import astuple
from typing import Any

from reportlab.lib.colors import Color, HexColor
from reportlab.lib.enums import TA_RIGHT
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.utils import ImageReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import (
    BaseDocTemplate,
    Flowable,
    Frame,
    PageTemplate,
    Paragraph,
    Spacer,
    Table,
)

from phrases import gettext as _
from portal.catalog.notation import day
from portal.core import branding
from portal.core.clock import today
from portal.core.text.cleaning import line
from portal.reports.pdf.fonts import BOLD, MISSING, REGULAR, load_fonts, to_markup, truncate

INK, QUIET = HexColor("#17262c"), HexColor("#52646b")
BRAND, PRIMARY, ACCENT = map(HexColor, astuple(branding.colours()))
LINE, EDGE = HexColor("#dde3e4"), HexColor("#7d8f95")

# In points.
MARGIN, LABEL_WIDTH = 50, 104
WIDTH, HEIGHT = A4[0] - 2 * MARGIN, A4[1] - 130


def style(size: float, font: str = REGULAR, colour: Color = INK, **more: Any) -> ParagraphStyle:
    said: dict[str, Any] = {
        "fontName": font,
        "fontSize": size,
        "leading": size * 1.38,
        "textColor": colour,
    }
    said["allowWidows"] = 0
    return ParagraphStyle("", **(said | more))


BODY, STRONG, SMALL = style(8.5), style(8.5, BOLD), style(7.5, colour=QUIET)
FIGURE, SMALL_FIGURE = style(8.5, alignment=TA_RIGHT), style(7.5, colour=QUIET, alignment=TA_RIGHT)
TITLE = style(19, BOLD, BRAND, spaceAfter=3)
LEAD = style(9.5, colour=QUIET, spaceAfter=2)
HEADING = style(12, BOLD, BRAND, spaceAfter=2)
SUBHEADING = style(9, BOLD, PRIMARY, spaceBefore=9, spaceAfter=4, keepWithNext=1)
_FACT = style(
    8.5,
    leftIndent=LABEL_WIDTH,
    spaceAfter=2.5,
    bulletFontName=REGULAR,
    bulletFontSize=8,
    bulletColor=QUIET,
)

# A paragraph is laid out anew for each page that it spans, so longer ones are cut at a space.
_PIECE = re.compile(r".{1,4000}(?:\s|\Z)|.{4000}", re.DOTALL)
# The fonts are shared, and embedding one moves a cursor inside it.
_EMBEDDING = threading.Lock()


def text(words: str, look: ParagraphStyle = BODY) -> Paragraph:
    return Paragraph(to_markup(words), look)


def prose(words: str, look: ParagraphStyle = BODY, label: str | None = None) -> list[Flowable]:
    """Lay out text of any length, so that it can flow over pages."""
    pieces = (p for each in re.split(r"\n\s*\n", words.strip()) for p in _PIECE.findall(each))
    return [
        Paragraph(to_markup(piece.strip()), look, bulletText=None if number else label)
        for number, piece in enumerate(pieces)
    ]


def labelled_values(pairs: Iterable[tuple[str, str]]) -> list[Flowable]:
    """Lay out each value beside its label, and skip empty ones."""
    return [each for label, value in pairs for each in prose(value, _FACT, label)]


def columns(cells: Sequence[Any], widths: Sequence[float]) -> Table:
    """Flowables side by side, with nothing drawn around them."""
    bare = [(f"{side}PADDING", (0, 0), (-1, -1), 0) for side in ("LEFT", "RIGHT", "TOP", "BOTTOM")]
    looks: list[Any] = [*bare, ("VALIGN", (0, 0), (-1, -1), "TOP"), cell_font()]
    return Table([list(cells)], list(widths), style=looks, splitInRow=1)


def table(header: Sequence[Any], rows: Iterable[Sequence[Any]], shares: Sequence[float]) -> Table:
    """Ruled rows of flowables, as wide as the page. The header repeats on each page."""
    looks: list[Any] = [
        cell_font(),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
        ("TOPPADDING", (0, 0), (-1, -1), 4),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 4),
        ("LINEBELOW", (0, 0), (-1, 0), 0.6, EDGE),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, LINE),
    ]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table([list(header), *map(list, rows)], widths, style=looks, repeatRows=1)


class Rule(Flowable):
    """A line across the page, left out at the top of one."""

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        self.width, self.height = aW, 0 if aH > HEIGHT - 1 else 23
        return self.width, self.height

    def draw(self) -> None:
        if self.height:
            self.canv.setStrokeColor(EDGE)
            self.canv.setLineWidth(0.6)
            self.canv.line(0, 9, self.width, 9)


def gap(points: float) -> Spacer:
    return Spacer(0, points)


def document(story: Sequence[Flowable], *, title: str, issuer: str, mark: str = "") -> bytes:
    """Build the PDF. `mark`, such as "For staff only", is printed at the top of every page."""
    load_fonts()
    file = io.BytesIO()
    pdf = BaseDocTemplate(
        file, pagesize=A4, title=line(title), author=line(issuer), initialFontName=REGULAR
    )
    pdf.creator = "Graticule"
    frame = Frame(MARGIN, 58, WIDTH, HEIGHT, 0, 0, 0, 0)

    def furnish(canvas: Canvas, _document: object) -> None:
        _furnish(canvas, title, issuer, mark)

    pdf.addPageTemplates([PageTemplate(frames=[frame], onPageEnd=furnish)])
    pdf.build(list(story), canvasmaker=_Canvas)
    return file.getvalue()


def missing_glyph_note(texts: Iterable[str]) -> list[Flowable]:
    """Explain the mark for an unprintable character, if these texts contain one."""
    if not any(MISSING in to_markup(each) for each in texts if not each.isascii()):
        return []
    words = _("%(mark)s stands for a letter that cannot be printed here.", mark=MISSING)
    return [text(words, style(7.5, colour=QUIET, spaceBefore=4))]


def cell_font() -> tuple[Any, ...]:
    """Return the table style that sets our font. The default, Helvetica, is not embedded."""
    load_fonts()
    return ("FONTNAME", (0, 0), (-1, -1), REGULAR)


class _Canvas(Canvas):
    def save(self) -> None:
        # Every page has drawn this form, whose number is only known now.
        self.beginForm("pages")
        self.setFont(REGULAR, SMALL.fontSize)
        self.setFillColor(QUIET)
        self.drawString(MARGIN + WIDTH - 18, 36, f"/ {self.getPageNumber() - 1}")
        self.endForm()
        with _EMBEDDING:
            super().save()


def _draw_logo(canvas: Canvas, y: float) -> float:
    """On the brand's colour, as on the pages. Gives the width taken. ReportLab draws no SVG."""
    logo = branding.logo()
    if not logo or logo.media_type == branding.SVG:
        return 0
    image = ImageReader(io.BytesIO(logo.content))
    across, down = image.getSize()
    width = min(14 * across / down, 80)
    if not canvas.hasForm("logo"):
        canvas.beginForm("logo")
        canvas.setFillColor(BRAND)
        canvas.roundRect(MARGIN, y, width + 6, 20, 3, stroke=0, fill=1)
        canvas.drawImage(image, MARGIN + 3, y + 3, width, 14, "auto", preserveAspectRatio=True)
        canvas.endForm()
    canvas.doForm("logo")
    return float(width + 12)


def _furnish(canvas: Canvas, title: str, issuer: str, mark: str) -> None:
    def put(paragraph: Paragraph, x: float, y: float, share: float) -> None:
        paragraph.wrap(WIDTH * share, 30)
        paragraph.drawOn(canvas, MARGIN + WIDTH * x, y)

    top = A4[1] - 48
    taken = _draw_logo(canvas, top - 2) / WIDTH
    put(text(truncate(issuer, 70), style(8.5, BOLD, BRAND)), taken, top, 0.7)
    put(text(mark, style(8.5, BOLD, ACCENT, alignment=TA_RIGHT)), 0.6, top, 0.4)
    canvas.setStrokeColor(BRAND)
    canvas.setLineWidth(1)
    canvas.line(MARGIN, top - 5, MARGIN + WIDTH, top - 5)
    put(text(f"{truncate(title, 90)} · {day(today())}", SMALL), 0, 33.15, 0.88)
    canvas.setFont(REGULAR, SMALL.fontSize)
    canvas.setFillColor(QUIET)
    canvas.drawRightString(MARGIN + WIDTH - 20, 36, str(canvas.getPageNumber()))
    canvas.doForm("pages")
