"""Deleting all that was copied from a peer."""

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from portal.archive.mirrors.diff import held_files
from portal.archive.mirrors.models import MirroredRow, PeerRow
from portal.archive.mirrors.replicate import MIRROR
from portal.archive.models import DatasetRow, DownloadRow, VersionRow
from portal.catalog.entries import load
from portal.catalog.saving import save


def purge(db: Session, peer: PeerRow) -> list[str]:
    """Deletes a locked peer's datasets, and gives the checksums to forget after the commit."""
    files = held_files(db, peer)
    copies = select(DatasetRow).filter_by(origin=peer.url)
    datasets = db.scalars(copies.order_by(DatasetRow.id).with_for_update()).all()
    versions = select(VersionRow.id).join(DatasetRow).where(DatasetRow.origin == peer.url)
    db.execute(delete(DownloadRow).where(DownloadRow.version_id.in_(versions)))
    db.execute(delete(MirroredRow).filter_by(peer=peer.id))
    for dataset in datasets:
        db.delete(dataset)
        db.flush()
        if dataset.catno:
            record, note = load(db, dataset.catno).record, f"the mirror of {peer.name} was purged"
            save(
                db,
                record,
                by=MIRROR,
                action="deleted",
                note=note,
                status="deleted",
                catno=dataset.catno,
            )
    peer.cursor, peer.synced_at = "", None
    return files
