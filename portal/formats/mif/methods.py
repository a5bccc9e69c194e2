"""An `AnalCodeFile`: the method that each analytical code stands for."""

import re
from dataclasses import dataclass
from itertools import islice

from phrases import gettext as _
from phrases import grouped
from portal.core.text.cleaning import line
from portal.formats.mif.errors import Fault, MifError
from portal.formats.mif.syntax import MAX_BYTES, normalise, rows_of
from portal.formats.rows.lines import HEADER_WITHIN
from portal.formats.source import Source

# Where a table has two, the earlier one is read.
_CODE = ("analyticalcode", "analcode", "analysiscode", "methodcode", "ac", "code")
_METHOD = (
    *("method", "analyticalmethod", "methodname", "technique", "analyticaltechnique"),
    *("methods", "instrument", "description"),
)


@dataclass(frozen=True, slots=True)
class Method:
    """The analytical method that a code stands for."""

    code: str
    name: str
    # The rest of its row, each cell after its heading: laboratory, precision and the like.
    details: tuple[tuple[str, str], ...] = ()


def code_key(code: str) -> str:
    """Normalises a code, since a spreadsheet may have made 1 into 01 or 1.0."""
    number = re.fullmatch(r"0*([0-9]+?)(?:[.,]0+)?", code)
    return number[1] if number else code.casefold()


def read_methods(source: Source, warnings: list[Fault]) -> dict[str, Method]:
    """Reads a table of methods.

    By `code_key`. Without headings that say otherwise, code and method come first.
    """
    if source.path.stat().st_size > MAX_BYTES:
        cause = _("it is larger than %(most)s bytes", most=grouped(MAX_BYTES))
        raise MifError([Fault(source.name, 0, cause)])
    rows = [row for row in rows_of(source, _is_known) if any(row.cells)]
    headed = (n for n, row in enumerate(islice(rows, HEADER_WITHIN)) if _is_header(row.cells))
    at = next(headed, 0 if rows and not re.search(r"\d", rows[0].cells[0]) else -1)
    headings = [line(cell) for cell in rows[at].cells] if at >= 0 else []
    code_at = _place(headings, _CODE) or 0
    name_at = _place(headings, _METHOD)
    if name_at is None or name_at == code_at:
        name_at = int(code_at == 0)
    methods: dict[str, Method] = {}
    for number, cells, fault in rows[at + 1 :]:
        texts = dict(enumerate(map(line, cells)))
        code, name = texts.pop(code_at, ""), texts.pop(name_at, "")
        details = tuple(("".join(headings[n : n + 1]), text) for n, text in texts.items() if text)
        if fault:
            warnings.append(Fault(source.name, number, fault))
        elif code and methods.setdefault(code_key(code), Method(code, name, details)).name != name:
            cause = _("the code %(code)s is given twice; the first is used", code=code)
            warnings.append(Fault(source.name, number, cause))
    return methods


def _is_known(cell: str) -> bool:
    return len(cell) < 40 and normalise(cell) in (*_CODE, *_METHOD)


def _is_header(cells: list[str]) -> bool:
    return sum(map(bool, cells)) > 1 and any(map(_is_known, cells))


def _place(headings: list[str], names: tuple[str, ...]) -> int | None:
    keys = [normalise(each) for each in headings]
    return next((keys.index(name) for name in names if name in keys), None)
