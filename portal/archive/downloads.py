"""The download log. It keeps no network address."""

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.archive.access import Reader, manages, require_file_access
from portal.archive.models import DatasetRow, DownloadRow, VersionRow
from portal.core.accounts.models import AccountRow
from portal.core.accounts.tokens import digest, site_secret
from portal.core.clock import today

Taken = tuple[DownloadRow, VersionRow, AccountRow | None]


def log_download(db: Session, version: VersionRow, file: str, reader: Reader, address: str) -> None:
    """Logs a download once a day for each reader and file, except the contributor's own.

    `file` is empty for the bundle.
    """
    if version.name is None or manages(db, version.dataset, reader.user):
        return
    # Either a deletion sees this download, or this download sees the deletion.
    held = select(DatasetRow.id).filter_by(id=version.dataset_id)
    db.execute(held.with_for_update(read=True, key_share=True))
    db.refresh(version, ["state", "reason"])
    require_file_access(db, version, reader)
    account = reader.user.name if reader.user else None
    visit = digest(repr((site_secret(db, "downloads"), account or address, file, today())))
    row = {"version_id": version.id, "file": file, "account": account, "visit": visit[:32]}
    db.execute(insert(DownloadRow).values(row).on_conflict_do_nothing())


def was_downloaded(db: Session, version: VersionRow) -> bool:
    """Whether anyone but its contributor has downloaded a version."""
    return bool(db.scalar(select(DownloadRow.id).filter_by(version_id=version.id).limit(1)))


def download_counts(db: Session, dataset: DatasetRow) -> dict[int, int]:
    """A dataset's downloads, counted by version number."""
    each = select(VersionRow.number, func.count()).join(DownloadRow).group_by(VersionRow.number)
    return dict(db.execute(each.where(VersionRow.dataset_id == dataset.id)).all())


def downloads_of(
    db: Session, dataset: DatasetRow, limit: int, offset: int = 0, after: int = 0
) -> list[Taken]:
    """A page of a dataset's download log, latest first."""
    rows = (
        select(DownloadRow, VersionRow, AccountRow)
        .join_from(DownloadRow, VersionRow)
        .outerjoin(AccountRow, AccountRow.name == DownloadRow.account)
        .where(VersionRow.dataset_id == dataset.id, DownloadRow.id > after)
    )
    found = db.execute(rows.order_by(DownloadRow.id.desc()).offset(offset).limit(limit))
    return [(download, version, account) for download, version, account in found]


def downloader_emails(db: Session, versions: list[VersionRow]) -> list[str]:
    """The mail addresses of the signed-in users who downloaded these versions."""
    takers = select(AccountRow.email).join(DownloadRow).distinct()
    took = DownloadRow.version_id.in_([each.id for each in versions])
    return sorted(db.scalars(takers.where(took, ~AccountRow.disabled, AccountRow.email != "")))


def set_download_notices(db: Session, dataset: DatasetRow, wanted: bool) -> None:
    """Turns on or off the mail that tells a contributor of later downloads."""
    if wanted and not dataset.tells_owner:
        dataset.told_up_to = db.scalar(select(func.max(DownloadRow.id))) or 0
    dataset.tells_owner = wanted
