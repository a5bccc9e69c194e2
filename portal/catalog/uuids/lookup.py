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


def with_uuids(db: Session, options: WriteOptions) -> WriteOptions:
    """The options with the stem of the catalogue's UUIDs, if it names its records by them."""
    stem, is_default = _stem(db)
    chosen = settings().record_identifiers or ("uuid" if is_default else "url")
    return replace(options, uuid_stem=stem) if chosen == "uuid" else options


def _stem(db: Session) -> tuple[str, bool]:
    stem, is_default = db.execute(select(UuidStemRow.stem, UuidStemRow.is_default)).one()
    return str(stem)[:-_NUMBER_DIGITS], is_default


def _of_source(db: Session, uuid: str) -> int:
    forms = (uuid, f"{{{uuid}}}", f"urn:uuid:{uuid}", f"urn:uuid:{{{uuid}}}")
    spellings = [orjson.dumps([{"value": form}]).decode() for form in forms]
    return db.scalar(_OF_SOURCE, {"spellings": spellings, "uuid": uuid}) or 0
