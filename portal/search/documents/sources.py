"""Where entries hold files, and who may download them now.

The archive lies above the search, so it adds its source from a `document_source.py` of its own.
"""

import functools
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from sqlalchemy import Select, Subquery, column, func, literal, select, text, true, union_all
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session

from portal.catalog.models import HAS_ATTACHMENTS, EntryRow
from portal.catalog.viewer import Viewer
from portal.core.db.arrays import among
from portal.core.plugins import import_all
from portal.formats.record import Attachment


class Holding(NamedTuple):
    """A file of an entry. `version` names an archived version, and is "" for an attachment."""

    catno: int
    version: str
    checksum: str


class Source(NamedTuple):
    """One way in which entries hold files."""

    # Each file's `catno`, `version`, `checksum` and `name`.
    files: Select[*tuple[Any, ...]]
    # Gives the names of those of some holdings that are its own and that a viewer may download.
    downloadable: Callable[[Session, Collection[Holding], Viewer], dict[Holding, str]]


def _attached_files() -> Select[*tuple[Any, ...]]:
    each = func.jsonb_array_elements(EntryRow.record["attachments"])
    files = each.table_valued(column("value", JSONB)).lateral()
    facts = (files.c.value[key].astext.label(key) for key in ("checksum", "name"))
    chosen = select(EntryRow.catno, literal("").label("version"), *facts)
    return chosen.join_from(EntryRow, files, true()).where(
        text(f"entry.{HAS_ATTACHMENTS}"), EntryRow.status != "deleted"
    )


def _attached(db: Session, holdings: Collection[Holding], viewer: Viewer) -> dict[Holding, str]:
    chosen = select(EntryRow.catno, EntryRow.record["attachments"])
    chosen = chosen.where(EntryRow.catno == among({h.catno for h in holdings if not h.version}))
    return {
        Holding(catno, "", file.checksum): file.name
        for catno, files in db.execute(chosen)
        for file in (Attachment(**each) for each in files or ())
        if file.is_public or viewer.staff
    }


SOURCES = [Source(_attached_files(), _attached)]


@functools.cache
def _sources() -> list[Source]:
    import_all("document_source")
    return SOURCES


def downloadable(db: Session, holdings: Collection[Holding], viewer: Viewer) -> dict[Holding, str]:
    """The names of the files that a viewer may download now, if they may see the entries."""
    names: dict[Holding, str] = {}
    for source in _sources():
        names |= source.downloadable(db, holdings, viewer)
    return {each: names[each] for each in holdings if each in names}


def held_files() -> Subquery:
    """The `files` of all sources."""
    return union_all(*(source.files for source in _sources())).subquery()
