"""Warnings about the likely duplicates among the entries that an import creates."""

from collections.abc import Iterator
from dataclasses import replace

from sqlalchemy.orm import Session

from portal.core.text.words import plain
from portal.exchange.importing.outcomes import Outcome
from portal.formats.record import Record
from portal.search.duplicates import likely_duplicates, matching_properties
from spatial.footprint import Footprint, Part

# Each record takes a few queries, so a larger import is checked only on request.
MAX_CHECKED = 1000
_MOST_NAMESAKES = 20


class DuplicateCheck:
    """Finds the likely duplicates among an import's new entries.

    Give each outcome of an import to `note`; then read `warnings`.
    """

    def __init__(self, limit: int | None = MAX_CHECKED) -> None:
        self._limit = limit
        self._created: list[tuple[Outcome, Record]] = []
        self.is_skipped = False

    def note(self, outcome: Outcome) -> None:
        if outcome.verdict != "created" or not outcome.record or self.is_skipped:
            return
        # Only rectangles are compared, and the shapes of a whole file would fill the memory.
        around = outcome.record.footprint.rectangle
        record = replace(outcome.record, footprint=Footprint((Part(around),) if around else ()))
        self._created.append((outcome._replace(original="", record=record), record))
        if self._limit is not None and len(self._created) > self._limit:
            self.is_skipped = True
            self._created.clear()

    def warnings(self, db: Session) -> Iterator[Outcome]:
        """After the import or its dry run. Of two new records, the later one is warned of."""
        later = {outcome.catno for outcome, _ in self._created}
        namesakes: dict[str, list[tuple[Outcome, Record]]] = {}
        for outcome, record in self._created:
            known = {
                each.entry.catno: ", ".join(each.matches)
                for each in likely_duplicates(db, record, outcome.catno)
                if each.entry.catno not in later
            }
            found = [f"entry {catno} ({matches})" for catno, matches in known.items()]
            later.discard(outcome.catno)
            if outcome.catno is None:
                # A dry run's records are in no index, so they meet only by their very title.
                earlier = namesakes.setdefault(plain(record.title), [])
                found += [
                    f"{first.where} ({', '.join(matches)})"
                    for first, other in earlier[-_MOST_NAMESAKES:]
                    if (matches := matching_properties(record, other))
                ]
                earlier.append((outcome, record))
            if found:
                message = f"it may be a duplicate of {' or '.join(found[:3])}"
                yield outcome._replace(verdict="warning", message=message, alike=tuple(known)[:3])
