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
from portal.formats.record import ACCESS_LEVELS, Record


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
    sort_key: Callable[[str], int] | None = None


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
# These share the column `facets`, and are counted together.
QUICK_FACETS = (
    Facet(
        "type", "Type", lambda record: [record.type], filter="type", position=1, single_valued=True
    ),
    Facet(
        "decade",
        "Decade",
        _decades,
        filter="year",
        filter_text=lambda first: f"{first}-{int(first) + 9}",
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
)
FACETS = {
    facet.name: facet for facet in sorted((*QUICK_FACETS, AUTHOR), key=lambda facet: facet.position)
}
