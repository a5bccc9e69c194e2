"""Entries that a file gave before and gives no longer, while it gives new ones.

That is what a corrected title looks like in a file whose records have no identifiers.
"""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.models import EntryRow, OriginRow
from portal.exchange.importing.outcomes import Outcome
from portal.exchange.importing.pipeline import Provenance
from portal.formats.reading import ParsedRecord, ReadResult

_LISTED = 10


class OrphanCheck:
    """Finds the entries whose records have gone from a file.

    Import what `watch` gives, and give each outcome to `note`; then read `warnings`.
    """

    def __init__(self) -> None:
        self._identities: dict[str, str] = {}
        self._grown: set[str] = set()
        self._met = array("q")

    def watch(
        self, findings: Iterable[tuple[Provenance, ReadResult]]
    ) -> Iterator[tuple[Provenance, ReadResult]]:
        for source, found in findings:
            if isinstance(found, ParsedRecord) and found.local:
                self._identities[source.name] = source.identity
            yield source, found

    def note(self, outcome: Outcome) -> None:
        if outcome.catno:
            self._met.append(outcome.catno)
        if outcome.verdict == "created" and outcome.source in self._identities:
            self._grown.add(outcome.source)

    def warnings(self, db: Session) -> Iterator[Outcome]:
        names = {self._identities[name]: name for name in self._grown}
        if not names:
            return
        earlier = (
            select(OriginRow.source, OriginRow.catno)
            .join(EntryRow, EntryRow.catno == OriginRow.catno)
            .where(OriginRow.source.in_(names), EntryRow.status.in_(("draft", "published")))
            .order_by(OriginRow.catno)
        )
        met, left = set(self._met), defaultdict[str, list[int]](list)
        for identity, catno in db.execute(earlier):
            if catno not in met:
                left[names[identity]].append(catno)
        for name, catnos in left.items():
            listed = ", ".join(map(str, catnos[:_LISTED]))
            if len(catnos) > _LISTED:
                listed += f" and {len(catnos) - _LISTED:,} more"
            message = (
                f"it has new records, and none now for {'entries' if catnos[1:] else 'entry'} "
                f"{listed}, which came from it. If a new one is only a correction, merge the two. "
                "A record that keeps its id can be corrected freely"
            )
            yield Outcome("warning", name, "", message)
