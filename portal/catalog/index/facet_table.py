"""The table of facets. The index, the counts, the pages and the API follow from it.

`docs/extending.md` shows how to add one. The index stores an entry's values in the order of the
rows, so a change to the rows or their `values` needs a new version of the index.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from phrases import gettext as _
from portal.formats.access import level_of
from portal.formats.identifiers import collection_names
from portal.formats.inferred_year import inferred_year
from portal.formats.list_values import split
from portal.formats.record import ACCESS_LEVELS, Record

# A filter takes no longer text, and a label is known by less of it.
MAX_CLICKED = 900


@dataclass(frozen=True)
class Facet:
    """One facet. Its label is English, and is translated where a page shows it."""

    # Its name in the API, and the kind of its labels in the index.
    name: str
    label: str
    # An entry's values. Empty ones are left out.
    values: Callable[[Record], Iterable[str]]
    # The filter that a click on a value sets, and the text that it gives the filter.
    filter: str
    filter_text: Callable[[str], str] = str
    # A value in words.
    describe: Callable[[str], str] = str
    # Its place on the page.
    position: int = 50
    # No entry has two values, so the counts of several values can be added up.
    single_valued: bool = False
    # With this, all values are listed in its order, and not just the commonest by their counts.
    sort_key: Callable[[str], float] | None = None

    @property
    def is_quick(self) -> bool:
        return self.name in QUICK


def _online(record: Record) -> list[str]:
    is_linked = any(link.kind in ("download", "service") for link in record.links)
    return ["yes"] if is_linked or any(file.is_public for file in record.attachments) else []


def _formats(record: Record) -> list[str]:
    stated = split(record.available_format) if record.available_format else ()
    return [*stated, *(link.format for link in record.links)]


def _scale(denominator: str) -> str:
    from portal.catalog import notation  # It loads Flask, which few commands need.

    return notation.scale(int(denominator))


def _decades(record: Record) -> list[str]:
    year = inferred_year(record) or record.year
    return [] if year is None else [str(year // 10 * 10)]


# Authors are so many that the index keeps them in a column of their own, counted on demand.
AUTHOR = Facet(
    "author",
    "Author",
    lambda record: [author.name for author in record.authors],
    filter="author",
    filter_text=lambda name: f'"{name}"',
    position=99,
)
# These share the column `facets`, are counted together for every search, and have stored counts.
QUICK_FACETS = (
    Facet(
        "type", "Type", lambda record: [record.type], filter="type", position=1, single_valued=True
    ),
    Facet(
        "decade",
        "Decade",
        _decades,
        filter="decade",
        describe=lambda first: _("%(decade)ss", decade=first),
        position=3,
        single_valued=True,
        sort_key=lambda first: -int(first),
    ),
    Facet("theme", "Theme", lambda record: record.themes, filter="theme", position=2),
    Facet(
        "access",
        "Access",
        lambda record: [level_of(record)],
        filter="access",
        describe=lambda level: _(ACCESS_LEVELS.get(level, level)),
        position=4,
        single_valued=True,
    ),
    Facet("collection", "Collection or series", collection_names, filter="collection", position=5),
    Facet(
        "online",
        "Availability",
        _online,
        filter="online",
        describe=lambda yes: _("Available online"),
        position=5,
        single_valued=True,
    ),
)
# These have too many values for stored counts. Each is counted only when someone opens it.
SCANNED_FACETS = (
    Facet(
        "scale",
        "Scale",
        lambda record: [str(record.scale or "")],
        filter="scale",
        describe=_scale,
        position=11,
    ),
    *(
        Facet(name, label, values, filter=row, filter_text=lambda text: text[:MAX_CLICKED])
        for name, label, values, row in (
            ("keyword", "Keyword", lambda record: record.keywords, "keyword"),
            ("format", "Format", _formats, "file_format"),
            ("publisher", "Publisher", lambda record: [record.publisher], "publisher"),
        )
    ),
)
FACETS = {
    facet.name: facet
    for facet in sorted((*QUICK_FACETS, *SCANNED_FACETS, AUTHOR), key=lambda facet: facet.position)
}
QUICK = {facet.name: facet for facet in QUICK_FACETS}
