"""One BibTeX or RIS record, as someone pastes it."""

import itertools
import tempfile
from pathlib import Path

from portal.errors import BadInputError
from portal.formats import bibtex, ris
from portal.formats.reading import Notice, Reading, ReadOptions, Reject
from portal.formats.source import Source

MAX_PASTED = 100_000


def read_pasted(text: str, options: ReadOptions) -> Reading:
    if len(text) > MAX_PASTED:
        raise _fault(f"Paste at most {MAX_PASTED:,} characters. For many records, import the file.")
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        path = Path(folder, "pasted")
        path.write_text(text, encoding="utf-8", errors="replace", newline="")
        source = Source.of(path)
        read = next((each.read for each in (bibtex, ris) if each.recognises(source)), None)
        said = read(source, options) if read else ()
        found = list(itertools.islice((each for each in said if not isinstance(each, Notice)), 2))
    match found:
        case [Reading() as reading]:
            return reading
        case [Reject() as reject, *_]:
            raise _fault(f"The record at {reject.place} cannot be read: {reject.reason}.")
        case []:
            raise _fault("Paste a BibTeX record (it starts with @) or an RIS record (TY  - ).")
    raise _fault("This is more than one record. Paste one, or import them as a file.")


def _fault(message: str) -> BadInputError:
    return BadInputError(message, "pasted")
