"""Makes imports idempotent: finds a record that was imported before, and keeps its original."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from sqlalchemy import delete, insert, literal, select, text
from sqlalchemy.orm import Session

from portal.catalog.document import Document, digest_of, json_of, record_of
from portal.catalog.models import FormerOriginRow, OriginRow
from portal.catalog.prepared import Prepared
from portal.core.db.bulk_copy import copy_rows
from portal.exchange.importing.likeness import family_of
from portal.exchange.importing.pipeline import IncomingRecord
from portal.formats.reading import ParsedRecord
from portal.formats.record import Status

_COLUMNS = ["catno", "lookup", "issuer", "key", "source", "work", "digest", "original", "record"]
# With an ORDER BY, a table that the statistics take for empty would be read whole for each batch.
_KNOWN = text("""
    SELECT lookup, issuer, key, source, work, digest, origin.catno, entry.*
    FROM origin LEFT JOIN LATERAL (
        SELECT status, revision, entered, CASE WHEN revision > 1 THEN record END
        FROM entry WHERE entry.catno = origin.catno LIMIT 1
    ) AS entry ON true
    WHERE lookup = ANY(CAST(:lookups AS bigint[]))
""")


@dataclass(frozen=True, slots=True)
class KnownRecord:
    """A record imported before. It has no entry yet if it came in this batch or dry run."""

    issuer: str
    key: str
    source: str
    work: str
    digest: bytes
    catno: int = 0
    status: Status | None = None
    revision: int = 0
    entered: int | None = None
    # Only where it has been saved again since it was entered.
    record: Document | None = None

    @property
    def is_edited(self) -> bool:
        return bool(self.record and digest_of(json_of(record_of(self.record))) != self.digest)


class Origins:
    """Looks up the earlier imports of the records in one batch."""

    def __init__(self, db: Session, change: int, arrivals: Sequence[IncomingRecord]) -> None:
        self._change = change
        self._known: defaultdict[int, list[KnownRecord]] = defaultdict(list)
        rows = db.execute(_KNOWN, {"lookups": str({each.lookup for each in arrivals} or "{}")})
        for lookup, *rest in sorted(rows, key=lambda row: row.catno):
            self._known[lookup].append(KnownRecord(*rest))

    def find(self, arrival: IncomingRecord) -> list[KnownRecord]:
        """The earlier records that this one may be, the likeliest first."""
        if not (listed := self._known.get(arrival.lookup)):
            return []
        reading = arrival.reading
        known = [
            each for each in listed if (each.issuer, each.key) == (reading.issuer, reading.key)
        ]
        here = [each for each in known if each.source == arrival.identity]
        elsewhere = [each for each in known if not reading.local or self._has_moved(arrival, each)]
        copies = [
            each
            for each in known
            if each.entered not in (None, self._change)
            and family_of(each.source) == family_of(arrival.identity)
        ]
        found = {id(each): each for each in here + elsewhere + copies}.values()
        # Once both were kept, one file's key stands for two entries.
        return sorted(
            found, key=lambda k: (k.source != arrival.identity, k.digest != arrival.digest)
        )

    def is_certain(self, arrival: IncomingRecord, known: KnownRecord) -> bool:
        """Whether the key alone, or with the same description, proves it the same record."""
        return (
            not arrival.reading.local
            or known.digest == arrival.digest
            or known.work == arrival.work
        )

    def _has_moved(self, arrival: IncomingRecord, known: KnownRecord) -> bool:
        """Whether a key that is only unique in its file means the same in another file."""
        is_earlier = known.entered not in (None, self._change)
        is_telling = not arrival.reading.key.isdigit() and known.work == arrival.work
        return known.digest == arrival.digest or (is_earlier and is_telling)

    def add(self, arrival: IncomingRecord) -> None:
        reading = arrival.reading
        known = KnownRecord(
            reading.issuer, reading.key, arrival.identity, arrival.work, arrival.digest
        )
        self._known[arrival.lookup].append(known)


def keep_origins(
    db: Session,
    arrivals: Iterable[tuple[int, IncomingRecord]],
    bases: Mapping[int, str] | None = None,
) -> None:
    """Stores the key and the original of each new entry. `bases` holds documents, as JSON."""
    rows = (
        (
            catno,
            a.lookup,
            a.reading.issuer,
            a.reading.key,
            a.identity,
            a.work,
            a.digest,
            a.reading.original,
            bases.get(catno) if bases else None,
        )
        for catno, a in arrivals
    )
    copy_rows(db, "origin", _COLUMNS, rows)


def replace_origins(
    db: Session,
    change: int,
    arrivals: Sequence[tuple[int, IncomingRecord]],
    bases: Mapping[int, str],
) -> None:
    """Stores the keys and originals of updated entries, and puts the former ones aside."""
    chosen = OriginRow.catno.in_([catno for catno, _ in arrivals])
    former = select(literal(change), *(OriginRow.__table__.c[name] for name in _COLUMNS))
    db.execute(insert(FormerOriginRow).from_select(["change", *_COLUMNS], former.where(chosen)))
    db.execute(delete(OriginRow).where(chosen))
    keep_origins(db, arrivals, bases)


def keep_sent_original(db: Session, catno: int, reading: ParsedRecord, source: str) -> None:
    """Stores the original of a record that a program sent, unless an import's is in its place."""
    db.execute(delete(OriginRow).where(OriginRow.catno == catno, OriginRow.source == source))
    if not db.scalar(select(OriginRow.catno).where(OriginRow.catno == catno)):
        arrival = IncomingRecord.of(source, source, reading, Prepared.of(reading.record))
        keep_origins(db, [(catno, arrival)], {catno: arrival.content.json.decode()})


def origin_of(db: Session, catno: int) -> OriginRow | None:
    """The original of an imported entry. For staff only: it may hold internal fields."""
    return db.scalar(select(OriginRow).where(OriginRow.catno == catno))
