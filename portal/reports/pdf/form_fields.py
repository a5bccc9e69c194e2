"""The parts of a form that is finished by hand: boxes to write in, and boxes to tick."""

from collections.abc import Sequence
from typing import Any

from reportlab.platypus import Flowable, KeepTogether, Table

from portal.reports.pdf import layout
from portal.reports.pdf.fonts import REGULAR, truncate

# Room for a line of handwriting, in points.
HAND = 13
_LABEL = layout.style(6.8, colour=layout.QUIET)

Cell = list[Flowable]


class Checkbox(Flowable):
    """A checkbox with its label."""

    def __init__(self, words: str, is_ticked: bool = False) -> None:
        super().__init__()
        self._words, self._is_ticked = layout.text(words), is_ticked

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        self.width, self.height = aW, self._words.wrap(aW - 14, aH)[1] + 3
        return self.width, self.height

    def draw(self) -> None:
        canvas, bottom = self.canv, self.height - 11.5
        self._words.drawOn(canvas, 14, 1)
        canvas.setStrokeColor(layout.INK)
        canvas.setLineWidth(0.6)
        canvas.rect(0, bottom, 8.5, 8.5)
        if self._is_ticked:
            canvas.setFont(REGULAR, 8)
            canvas.setFillColor(layout.INK)
            canvas.drawCentredString(4.25, bottom + 1.4, "✓")


def text_box(label: str, value: str = "", lines: int = 1) -> Cell:
    """Return a labelled box, filled with a known value or left empty to write in."""
    said = layout.text(truncate(value, 1500)) if value.strip() else layout.gap(HAND * lines)
    return [layout.text(label, _LABEL), said]


def checkboxes(*choices: str | tuple[str, bool], label: str = "") -> Cell:
    boxes = [Checkbox(each) if isinstance(each, str) else Checkbox(*each) for each in choices]
    return [layout.text(label, _LABEL), *boxes] if label else [*boxes]


def row(*cells: Cell, shares: Sequence[float] = ()) -> Table:
    shares = shares or [1] * len(cells)
    looks: list[Any] = [
        layout.cell_font(),
        ("GRID", (0, 0), (-1, -1), 0.4, layout.EDGE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("TOPPADDING", (0, 0), (-1, -1), 2.5),
        ("BOTTOMPADDING", (0, 0), (-1, -1), 3),
    ]
    widths = [layout.WIDTH * share / sum(shares) for share in shares]
    return Table([list(cells)], widths, style=looks, splitInRow=1)


def numbered_sections(sections: Sequence[tuple[str, Sequence[Flowable]]]) -> list[Flowable]:
    """Lay out sections under numbered headings, each on one page if it fits."""
    return [
        KeepTogether([layout.text(f"{number}. {heading}", layout.SUBHEADING), *parts])
        for number, (heading, parts) in enumerate(sections, 1)
    ]
