"""Finds an entry by any identifier that others know it by, and names it to them.

Nothing here checks visibility: callers load the entries through the search.
"""

import re
from collections.abc import Iterable
from dataclasses import replace

import orjson
from sqlalchemy import select, text
from sqlalchemy.orm import Session

from config import settings
from portal.catalog.uuids.models import HAS_IDENTIFIERS, IDENTIFIERS, ORIGIN_UUID, UuidStemRow
from portal.formats.identifiers import RECORD_ID
from portal.formats.record import MAX_CATNO
from portal.formats.writing import WriteOptions

_UUID = re.compile(r"(?:urn:uuid:|oai:[^:]+:)?\{?([0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12})\}?")
_NUMBER_DIGITS = 8
# Several entries may have one source's UUID. A public one is meant, or else one that was public.
_OF_SOURCE = text(f"""
    SELECT entry.catno FROM (
        SELECT catno FROM entry
        WHERE {HAS_IDENTIFIERS} AND {IDENTIFIERS} @> ANY (CAST(:spellings AS jsonb[]))
        UNION SELECT catno FROM origin WHERE {ORIGIN_UUID} = :uuid
    ) found
    LEFT JOIN merge ON merge.catno = found.catno
    JOIN entry ON entry.catno = coalesce(merge.successor, found.catno)
    ORDER BY status <> 'published', first_published IS NULL, status = 'deleted', entry.catno
    LIMIT 1
""")
_WITH_RECORD_ID = text(f"""
    SELECT catno FROM (
        SELECT catno FROM entry WHERE {HAS_IDENTIFIERS}
            AND {IDENTIFIERS} @> ANY (CAST(:spellings AS jsonb[]))
        UNION SELECT catno FROM origin WHERE {ORIGIN_UUID} = :uuid
    ) found JOIN entry USING (catno)
    WHERE status <> 'deleted' ORDER BY catno
""")


def parse_uuid(identifier: str) -> str:
    """The UUID in an identifier, in its usual spelling, or ""."""
    found = _UUID.fullmatch(identifier.strip().lower())
    return found[1] if found else ""


def find_catnos(db: Session, identifiers: Iterable[str], site_url: str) -> list[int]:
    """The catalogue number for each number, address of an entry or UUID; 0 where there is none."""
    catnos, stem = [], ""
    for identifier in identifiers:
        own = identifier.strip().removeprefix(f"{site_url}/entries/")
        if uuid := parse_uuid(own):
            stem = stem or _stem(db)[0]
            is_own = uuid.startswith(stem)
            catnos.append(int(uuid.removeprefix(stem), 16) if is_own else _of_source(db, uuid))
        else:
            catnos.append(int(own) if re.fullmatch("[0-9]{1,10}", own) else 0)
    return [catno if catno <= MAX_CATNO else 0 for catno in catnos]


def find_own_catno(db: Session, identifier: str, site_url: str) -> int:
    """The catalogue number in an entry's address or in this catalogue's own UUID for it, or 0."""
    uuid = parse_uuid(identifier)
    is_own = (
        uuid.startswith(_stem(db)[0]) if uuid else identifier.startswith(f"{site_url}/entries/")
    )
    return find_catnos(db, [identifier], site_url)[0] if is_own else 0


def find_by_record_id(db: Session, identifier: str) -> list[int]:
    """The entries, but for deleted ones, whose sources know them by this identifier."""
    uuid = parse_uuid(identifier)
    forms = _spellings(uuid) if uuid else (identifier,)
    items = ([{"value": form.lower(), "scheme": RECORD_ID.lower()}] for form in forms)
    spellings = [orjson.dumps(each).decode() for each in items]
    return list(db.scalars(_WITH_RECORD_ID, {"spellings": spellings, "uuid": uuid}))


def with_uuids(db: Session, options: WriteOptions) -> WriteOptions:
    """The options with the stem of the catalogue's UUIDs, if it names its records by them."""
    stem, is_default = _stem(db)
    chosen = settings().record_identifiers or ("uuid" if is_default else "url")
    return replace(options, uuid_stem=stem) if chosen == "uuid" else options


def _stem(db: Session) -> tuple[str, bool]:
    stem, is_default = db.execute(select(UuidStemRow.stem, UuidStemRow.is_default)).one()
    return str(stem)[:-_NUMBER_DIGITS], is_default


def _spellings(uuid: str) -> tuple[str, ...]:
    return uuid, f"{{{uuid}}}", f"urn:uuid:{uuid}", f"urn:uuid:{{{uuid}}}"


def _of_source(db: Session, uuid: str) -> int:
    spellings = [orjson.dumps([{"value": form}]).decode() for form in _spellings(uuid)]
    return db.scalar(_OF_SOURCE, {"spellings": spellings, "uuid": uuid}) or 0
