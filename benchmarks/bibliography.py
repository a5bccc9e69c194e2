"""Processor time to format a list of 2,000 publications.

python benchmarks/bibliography.py FILE.bib [STYLE.csl ...] [--citeproc-py]

The file's records are repeated, each copy with other names and titles, until there are 2,000.
A run compiles the style, maps the records to CSL, sorts them and writes them as HTML.
"""

import argparse
import itertools
import statistics
import time
import warnings
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from io import BytesIO
from pathlib import Path

from portal.formats import bibtex
from portal.formats.csl import items, markup, style
from portal.formats.reading import ParsedRecord, ReadOptions
from portal.formats.record import Record
from portal.formats.source import Source
from sheets.grids import builtin

SIZE = 2000


def publications(path: Path) -> list[Record]:
    found = bibtex.read(Source.of(path), ReadOptions(grids=builtin()))
    real = [each.record for each in found if isinstance(each, ParsedRecord)]
    copies = []
    for number, record in enumerate(itertools.islice(itertools.cycle(real), SIZE)):
        mark = chr(ord("A") + number // len(real) % 26)
        authors = tuple(replace(each, name=mark + each.name) for each in record.authors)
        copies.append(replace(record, title=f"{record.title} {number}", authors=authors))
    return copies


def ours(source: bytes, records: list[Record]) -> list[str]:
    style.compile_style.cache_clear()
    (listed,) = style.compile_style(source).references(
        [[items.citation_item(each) for each in records]]
    )
    return [markup.as_html(text) for _, text in listed]


def citeproc_py(source: bytes, records: list[Record]) -> list[str]:
    import citeproc
    from citeproc.source.json import CiteProcJSON

    warnings.simplefilter("ignore")
    cited = [items.citation_item(record) | {"id": str(n)} for n, record in enumerate(records)]
    parsed = citeproc.CitationStylesStyle(BytesIO(source), validate=False)
    listed = citeproc.CitationStylesBibliography(parsed, CiteProcJSON(cited))
    for item in cited:
        listed.register(citeproc.Citation([citeproc.CitationItem(item["id"])]))
    listed.sort()
    return [str(each) for each in listed.bibliography()]


def seconds(run: Callable[[], list[str]]) -> float:
    start = time.process_time()
    assert len(run()) == SIZE
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("styles", type=Path, nargs="*")
    parser.add_argument("--citeproc-py", action="store_true", help="time it too, with Harvard")
    given = parser.parse_args()
    records = publications(given.file)
    sources = {name: style.built_in_source(name) for name in style.BUILT_IN}
    for name, source in (sources | {path.name: path.read_bytes() for path in given.styles}).items():
        times = [seconds(partial(ours, source, records)) for _ in range(5)]
        print(f"{name}: median {statistics.median(times):.2f} s, slowest {max(times):.2f} s")
    if given.citeproc_py:
        taken = seconds(partial(citeproc_py, sources["harvard"], records))
        print(f"harvard with citeproc-py: {taken:.1f} s")


if __name__ == "__main__":
    main()
