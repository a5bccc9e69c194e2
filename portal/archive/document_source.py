"""Offers the archive's files to the search inside documents."""

from collections.abc import Collection

from sqlalchemy import select
from sqlalchemy.orm import Session, joinedload, selectinload

from portal.archive.access import ANYONE, denial_reason
from portal.archive.models import DatasetRow, VersionFileRow, VersionRow
from portal.catalog.viewer import Viewer
from portal.search.documents.sources import SOURCES, Holding, Source

_FILES = (
    select(DatasetRow.catno, VersionRow.name.label("version"))
    .add_columns(VersionFileRow.checksum, VersionFileRow.name)
    .join_from(VersionFileRow, VersionRow)
    .join(DatasetRow)
    .where(VersionRow.state == "published")
    .where(VersionFileRow.held.is_not(None), DatasetRow.catno.is_not(None))
)


def _downloadable(db: Session, holdings: Collection[Holding], viewer: Viewer) -> dict[Holding, str]:
    """Only what anyone may have, since staff have no way past a password or an embargo."""
    if not (names := {each.version for each in holdings if each.version}):
        return {}
    chosen = select(VersionRow).where(VersionRow.name.in_(names))
    whole = chosen.options(joinedload(VersionRow.dataset), selectinload(VersionRow.files))
    return {
        Holding(version.dataset.catno or 0, version.name or "", file.checksum): file.name
        for version in db.scalars(whole)
        if denial_reason(db, version, ANYONE) is None
        for file in version.files
    }


SOURCES.append(Source(_FILES, _downloadable))
