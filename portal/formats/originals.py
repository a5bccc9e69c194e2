"""The kept original of one record: what kind of text it is, and how it reads today."""

import json
import re
import tempfile
from pathlib import Path
from typing import Literal

from portal.formats import registry
from portal.formats.columns import Columns
from portal.formats.reading import ParsedRecord, ReadOptions
from portal.formats.rows import as_original
from portal.formats.source import Source

# "row" is a table's row or a feature's attributes. "other" is MDIRA, a .mif, or bare shapes.
Kind = Literal["xml", "json", "bibtex", "ris", "row", "other"]

_SUFFIXES = {"xml": ".xml", "json": ".jsonl", "bibtex": ".bib", "ris": ".ris"}
_RIS = re.compile(r"[A-Za-z]\w\s+[-–]")


def kind_of(original: str) -> Kind:
    """Tells the kind of an original by its start."""
    match original.lstrip()[:1]:
        case "<":
            return "xml"
        case "@":
            return "bibtex"
        case "{" | '"':
            return "json" if cells_of(original) is None else "row"
    return "ris" if _RIS.match(original.lstrip()) else "other"


def is_document(original: str) -> bool:
    """Whether an original is a record in a standard format, which says all that it means."""
    return kind_of(original) in _SUFFIXES


def cells_of(original: str) -> dict[str, str] | None:
    """The cells of an original that `as_original` wrote, or None for any other."""
    try:
        cells = json.loads(original)
    except (ValueError, RecursionError):
        return None
    is_flat = isinstance(cells, dict) and all(isinstance(each, str) for each in cells.values())
    return cells if is_flat and as_original(cells) == original else None


def read_again(original: str, options: ReadOptions, format: str = "") -> ParsedRecord | None:
    """Reads an original on its own. None where that does not give exactly one record."""
    kind = kind_of(original)
    if kind == "row":
        cells = cells_of(original) or {}
        row = Columns(cells, options).read(cells, "", title="Untitled")
        return row if isinstance(row, ParsedRecord) else None
    if kind == "other":
        return None
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        # Always the same name, since a record without an identifier is known by its file.
        path = Path(folder, f"original{_SUFFIXES[kind]}")
        # A line end in JSON is only ever white space.
        path.write_text(original.replace("\n", " ") if kind == "json" else original, "utf-8")
        source = Source.of(path, "utf-8")
        try:
            reader = registry.get_format(format) if format else registry.detect(source)
            if reader is None or reader.name in ("gis", "table"):
                return None
            found = [x for x in reader.read(source, options) if isinstance(x, ParsedRecord)]
        except Exception:
            # Libraries fail on damaged records in more ways than can be listed.
            return None
    return found[0] if len(found) == 1 else None
