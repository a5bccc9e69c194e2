"""Parsing one pasted BibTeX or RIS record."""

import itertools
import tempfile
from pathlib import Path

from phrases import gettext as _
from phrases import grouped
from portal.core.errors import BadInputError
from portal.formats import bibtex, ris
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, Reject
from portal.formats.source import Source

MAX_PASTED = 100_000


def read_pasted(text: str, options: ReadOptions) -> ParsedRecord:
    if len(text) > MAX_PASTED:
        raise _fault(
            _(
                "Paste at most %(most)s characters. For many records, import the file.",
                most=grouped(MAX_PASTED),
            )
        )
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        path = Path(folder, "pasted")
        path.write_text(text, encoding="utf-8", errors="replace", newline="")
        source = Source.of(path)
        read = next((each.read for each in (bibtex, ris) if each.recognises(source)), None)
        said = read(source, options) if read else ()
        found = list(
            itertools.islice((each for each in said if not isinstance(each, FileWarning)), 2)
        )
    match found:
        case [ParsedRecord() as reading]:
            return reading
        case [Reject() as reject, *_]:
            raise _fault(
                _(
                    "The record at %(place)s cannot be read: %(reason)s.",
                    place=reject.place,
                    reason=reject.reason,
                )
            )
        case []:
            raise _fault(_("Paste a BibTeX record (it starts with @) or an RIS record (TY  - )."))
    raise _fault(_("This is more than one record. Paste one, or import them as a file."))


def _fault(message: str) -> BadInputError:
    return BadInputError(message, "pasted")
