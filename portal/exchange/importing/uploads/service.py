"""What a user does with an upload. `portal.exchange.importing.uploads.runner` does the work."""

from dataclasses import asdict
from typing import IO, Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.permissions import may
from portal.core.accounts.models import AccountRow
from portal.core.accounts.users import User
from portal.core.db.row_lookup import row_by_id
from portal.core.errors import ConflictError, ForbiddenError, NotFoundError
from portal.core.files.names import file_name
from portal.core.files.service import store_upload
from portal.exchange.importing.outcomes import IF_UNSURE
from portal.exchange.importing.uploads.models import UploadRow
from portal.exchange.importing.uploads.options import UploadOptions
from portal.exchange.importing.uploads.tasks import check_upload, import_upload

# "refused" is a strict import that met a reject.
State = Literal["checking", "checked", "importing", "imported", "refused", "failed", "discarded"]

OPEN = ("checking", "checked")
RUNNING = ("checking", "importing")
PAGE = 30


def upload(
    db: Session, user: User, file: IO[bytes], given_name: str, choices: UploadOptions
) -> int:
    """Stores a file, queues its check and returns its number. Nothing is imported yet."""
    choices.check(db, user)
    name = file_name(given_name)
    return _begin(db, user, name, store_upload(file, name).checksum, choices)


def check_again(db: Session, user: User, number: int, choices: UploadOptions) -> int:
    """Checks an upload's file again with other options.

    The number of a new upload of the same file, which takes the place of an unconfirmed one.
    """
    choices.check(db, user)
    row = _own(db, user, number)
    if not row.checksum:
        raise ConflictError(_("The file is no longer kept. Upload it again."))
    if row.state == "checked":
        row.state = "discarded"
    return _begin(db, user, row.name, row.checksum, choices)


def confirm(db: Session, user: User, number: int, if_unsure: str = "") -> None:
    """Queues the import of a checked upload. Idempotent: it imports only once."""
    row = _own(db, user, number)
    if row.state in ("importing", "imported", "refused"):
        return
    if row.state != "checked":
        raise ConflictError(_("This upload is not ready to be imported. Open it again."))
    UploadOptions(**row.choices).check(db, user)
    if if_unsure in IF_UNSURE:
        row.choices = {**row.choices, "if_unsure": if_unsure}
    row.state, row.percent = "importing", None
    import_upload.enqueue(db, number)


def discard(db: Session, user: User, number: int) -> None:
    """Drops an upload that has not been imported."""
    row = _own(db, user, number)
    if row.state not in (*OPEN, "discarded"):
        raise ConflictError(_("This upload has already been confirmed."))
    row.state = "discarded"


def find_upload(db: Session, user: User, number: int) -> UploadRow:
    row = row_by_id(db, UploadRow, number)
    if row and (row.account == user.name or may(db, user, "see-imports")):
        return row
    raise NotFoundError(_("There is no such import of yours."))


def past_uploads(db: Session, user: User, before: int | None = None) -> list[UploadRow]:
    """Lists uploads, newest first: a page, and one more if there is another page."""
    chosen = select(UploadRow).where(UploadRow.state != "discarded")
    if not may(db, user, "see-imports"):
        chosen = chosen.filter_by(account=user.name)
    if before and 0 < before < 2**63:
        chosen = chosen.where(UploadRow.id < before)
    return list(db.scalars(chosen.order_by(UploadRow.id.desc()).limit(PAGE + 1)))


def _own(db: Session, user: User, number: int) -> UploadRow:
    row = find_upload(db, user, number)
    if row.account != user.name:
        raise ForbiddenError(_("Only the person who uploaded a file may import or discard it."))
    db.refresh(row, with_for_update=True)
    return row


def _begin(db: Session, user: User, name: str, checksum: str, choices: UploadOptions) -> int:
    # A form that is sent twice makes one upload.
    db.get(AccountRow, user.name, with_for_update={"key_share": True})
    given = {"account": user.name, "name": name, "checksum": checksum, "choices": asdict(choices)}
    if same := db.scalar(select(UploadRow.id).filter_by(state="checking", **given)):
        return same
    row = UploadRow(state="checking", **given)
    db.add(row)
    db.flush()
    check_upload.enqueue(db, row.id)
    return row.id
