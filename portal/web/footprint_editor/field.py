"""A footprint as the text of one form field, which the editor writes and a person can type.

A part is a line: bounds or WKT in WGS 84, then a note on how it came about.

    138, -21, 139.5, -20  # sheet sheet=au-250k:SF54-01 check=5d1c09aa
    POLYGON ((179 51, 181 51, 181 52, 179 51))  # drawn

`check` shows whether the coordinates are still those that the note was written for. All other
text is read as typed coordinates and names of sheets.
"""

import re
import zlib
from collections.abc import Mapping
from dataclasses import replace
from typing import cast, get_args
from urllib.parse import quote, unquote

from phrases import gettext as _
from portal.core.errors import BadInputError
from sheets.grids import MAX_NAME, Grids
from spatial import wkt
from spatial.errors import SpatialError
from spatial.footprint import WGS84, Footprint, How, Part
from spatial.rectangle import Rectangle
from spatial.repair import Warn, check_coordinates, clean
from spatial.typed import Join, read_typed

FIELD = "footprint"
MAX_PARTS = 5000
# With its escapes and the other fields, this still fits into a form post.
MAX_CHARACTERS = 6_000_000

_NOTE = re.compile(
    rf"(?P<how>{'|'.join(get_args(How))})"
    r"(?: crs=(?P<crs>\S+))?(?: sheet=(?P<sheet>\S+))?(?: check=(?P<check>\w+))?"
)


def field_of(footprint: Footprint) -> str:
    return "\n".join(map(line_of, footprint.parts))


def is_too_large(text: str) -> bool:
    """Whether a footprint is too large to post from a form, as an imported one can be."""
    return len(text) > MAX_CHARACTERS or text.count("\n") >= MAX_PARTS


def footprint_of(form: Mapping[str, str], grids: Grids) -> Footprint:
    """Parse the form field into a footprint.

    Raises BadInputError with the place of a fault. What `field_of` wrote comes back exactly.
    """
    parts = []
    drafts = parse_parts(form.get(FIELD, ""), grids)
    for number, draft in enumerate(drafts, 1):
        try:
            parts.append(cleaned(draft))
        except SpatialError as error:
            message = _("Part %(number)d of the footprint: %(cause)s.", number=number, cause=error)
            raise BadInputError(message, FIELD) from error
    return Footprint(tuple(parts))


def line_of(part: Part) -> str:
    if isinstance(part.shape, Rectangle):
        shape = ", ".join(map(wkt.number, part.shape.bounds))
    else:
        shape = wkt.write(part.shape)
    facts = {"crs": part.crs != WGS84 and part.crs, "sheet": part.sheet, "check": _check(shape)}
    note = " ".join(f"{name}={quote(fact, safe=':/')}" for name, fact in facts.items() if fact)
    return f"{shape}  # {part.how} {note}"


def cleaned(draft: Part) -> Part:
    """Make a part fit to store: valid and split at 180°. Raises SpatialError."""
    if isinstance(draft.shape, Rectangle):
        return draft
    return replace(draft, shape=clean(draft.shape))


def parse_parts(
    text: str, grids: Grids, warn: Warn = lambda _: None, *, crs: str = "", join: Join = "polygon"
) -> list[Part]:
    """Parse the parts as written. They may still cross themselves, or run past 180°."""
    drafts: list[Part] = []
    # Noted lines leave a blank, so that a fault in the rest is told by its real line.
    typed: list[str] = []
    try:
        for line in text.splitlines():
            shape, mark, rest = (each.strip() for each in line.rpartition("#"))
            note = _NOTE.fullmatch(rest) if mark else None
            if note and note["check"] in (None, _check(shape)):
                drafts.append(_noted(shape, note))
                _limit(drafts)
                typed.append("")
            else:
                typed.append(shape if note else line)
        if any(typed):
            drafts += read_typed(
                "\n".join(typed), warn, crs=crs, join=join, named=lambda name: _sheets(name, grids)
            )
    except SpatialError as error:
        cause = str(error) if str(error).endswith((".", "?")) else f"{error}."
        message = _("The footprint cannot be read: %(cause)s", cause=cause)
        raise BadInputError(message, FIELD) from error
    _limit(drafts)
    return drafts


def _limit(drafts: list[Part]) -> None:
    if len(drafts) > MAX_PARTS:
        raise BadInputError(_("A footprint has at most %(most)d parts.", most=MAX_PARTS), FIELD)


def _check(shape: str) -> str:
    return f"{zlib.crc32(shape.encode(errors='replace')):08x}"


def _noted(text: str, note: re.Match[str]) -> Part:
    how, crs = cast("How", note["how"]), unquote(note["crs"] or WGS84)
    sheet = note["sheet"] and unquote(note["sheet"])
    if "\0" in f"{crs}{sheet}":
        raise SpatialError("a note holds a NUL character")
    if not text[:1].isalpha():
        return Part(Rectangle.parse(text), how, crs, sheet)
    shape = wkt.read(text)
    check_coordinates(shape)
    return Part(shape, how, crs, sheet)


def _sheets(line: str, grids: Grids) -> list[Part]:
    """The sheets that a line names; nothing if it looks like coordinates."""
    if len(line) > MAX_NAME * 10:
        return []
    for gap in ("\n", ";", ","):
        names = [name for name in line.split(gap) if name.strip()]
        if all(len(name) <= MAX_NAME and grids.called(name) for name in names):
            return [grids.resolve(name).part() for name in names]
    is_name = re.search(r"[^\W\d]{3}", line) and not re.search(r"\d[\d\s°'.,-]{2}.*\d|\(", line)
    # An unknown name gets the grids' own "Did you mean".
    return [grids.resolve(line).part()] if is_name or re.match(r"[a-z][\w-]+:\S", line) else []
