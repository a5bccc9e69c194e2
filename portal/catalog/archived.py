"""The entry of an archived dataset follows its versions, so only `portal.archive` changes it."""

from collections.abc import Collection
from typing import NamedTuple

from sqlalchemy import Integer, column, select, table, text
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.models import ChangeRow
from portal.core.db.arrays import among
from portal.core.errors import ConflictError
from portal.core.mail.addresses import link_to
from portal.formats.record import Entry

ARCHIVED = "archived"
# Renaming a theme or a person reaches every entry. The versions keep the old spelling.
_ALLOWED = (ARCHIVED, "respelt")
# By name, since its model is in a package above this one.
_DATASET = table("dataset", column("catno", Integer))
_NEWEST = text("""
    SELECT DISTINCT ON (catno) catno, number, dataset_version.name, origin, doi
    FROM dataset JOIN dataset_version ON dataset_id = dataset.id
    WHERE catno = ANY (:catnos) AND state = 'published' ORDER BY catno, number DESC
""")


class CitedVersion(NamedTuple):
    """The version of a dataset that its entry describes."""

    number: int
    url: str
    doi: str


def cited_versions(db: Session, entries: Collection[Entry]) -> dict[int, CitedVersion]:
    """The version of each of these entries that is an archived dataset, by catalogue number."""
    catnos = [entry.catno for entry in entries if entry.record.dataset]
    return {
        catno: CitedVersion(
            number, f"{(origin or link_to('')).rstrip('/')}/archive/{name}", doi or ""
        )
        for catno, number, name, origin, doi in (
            db.execute(_NEWEST, {"catnos": catnos}) if catnos else ()
        )
    }


def is_archived(db: Session, entry: Entry) -> bool:
    """Whether an entry belongs to a dataset in the archive."""
    return entry.record.dataset and bool(archived_among(db, [entry.catno]))


def archived_among(db: Session, catnos: Collection[int]) -> list[int]:
    """Those of these entries that belong to datasets in the archive."""
    found = db.scalars(select(_DATASET.c.catno).where(_DATASET.c.catno == among(catnos)))
    return sorted(filter(None, found))


def check_not_archived(db: Session, entry: Entry) -> None:
    if is_archived(db, entry):
        raise ConflictError(refusal_for(entry.catno))


def check_change(db: Session, change: int, catnos: Collection[int]) -> None:
    """Refuse a change to archived entries unless the archive makes it. Every save calls this."""
    if catnos and (found := archived_among(db, catnos)):
        action = db.scalar(select(ChangeRow.action).where(ChangeRow.id == change))
        if action not in _ALLOWED:
            raise ConflictError(refusal_for(found[0]))


def refusal_for(catno: int) -> str:
    """The message that says why an archived entry cannot be changed here."""
    return _(
        "Entry %(catno)s is an archived dataset. It is reviewed, corrected and deleted in the "
        "archive, version by version.",
        catno=catno,
    )
