"""What a search gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from portal.formats.record import Entry
from portal.search.passages import FilePassage

# A key of `portal.catalog.index.facet_table.FACETS`.
FacetName = str
# How a footprint fits the area asked about, best first. `named` only has the place's name.
Fit = Literal["same", "inside", "wider", "edge", "named"]


class Printing(NamedTuple):
    """One edition or printing of a map."""

    catno: int
    year: int | None


class GroupCount(NamedTuple):
    """Some entries, how many of them are printings of maps, and of how many maps."""

    entries: int
    printings: int
    maps: int

    @property
    def results(self) -> int:
        """The entries, with each map's printings counted as one."""
        return self.entries - self.printings + self.maps


@dataclass(frozen=True, slots=True)
class Hit:
    """One entry that was found, and how it fits the place asked about."""

    entry: Entry
    fit: Fit | None = None
    # The typed terms that it lacks, if it was found by the others or by its meaning.
    missing: tuple[str, ...] = ()
    # Where it stands for a group: all the printings that match, oldest first.
    printings: tuple[Printing, ...] = ()


@dataclass(frozen=True, slots=True)
class FacetValue:
    """A value and how many matches have it. A decade is named by its first year."""

    name: str
    count: int


@dataclass(frozen=True, slots=True, kw_only=True)
class Results:
    """One page of hits, with the total and the facets of all matches."""

    hits: list[Hit]
    total: int
    offset: int
    limit: int
    facets: dict[FacetName, list[FacetValue]] = field(default_factory=dict)
    # Words that do find something, where those typed find nothing.
    suggestion: str = ""
    # The words that were searched as well, where those typed have a slip.
    corrected: str = ""
    # What was sought in the text, for `portal.search.passages` to mark.
    lexemes: frozenset[str] = frozenset()
    # Looks up the passage of a file by which an entry was found, while the session is open.
    file_passage: Callable[[int], FilePassage | None] = field(default=lambda _: None, compare=False)
    # Set where `offset` and `limit` count groups of printings, and not entries.
    grouped: GroupCount | None = None

    @property
    def length(self) -> int:
        """The number of results on all pages together."""
        return self.grouped.results if self.grouped else self.total

    @property
    def entries(self) -> list[Entry]:
        return [hit.entry for hit in self.hits]
