"""Uploads that can be broken off and resumed, on any server.

Each piece is an ordinary stored file, so what was acknowledged is durable, in every backup, and
on no web worker's own disk. The pieces become one file when the last has come.
"""

import datetime as dt
import hashlib
import re
import secrets
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import chain

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.archive import files
from portal.archive.deposits import lock_dataset
from portal.archive.models import PieceRow, TransferRow, VersionRow
from portal.core import clock
from portal.core.db.database import database
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.files.backends import CHUNK, FolderBackend, LostFileError
from portal.core.files.maintenance import sweep_only
from portal.core.files.service import read, store_bytes
from portal.core.files.staging import Blob, MismatchError, check_room, checked
from portal.core.files.store import file_store
from portal.core.jobs.queue import postpone, task

PIECE = 16 << 20
# A larger file is joined by a job, since a proxy would not wait for the answer.
JOINED_AT_ONCE = 256 << 20
LIFETIME = dt.timedelta(days=7)
# Another upload may just have kept the same bytes as a piece, and not named them yet.
_PIECES_GRACE = dt.timedelta(minutes=1)


def create_upload(
    db: Session, version: VersionRow, name: str, size: int, checksum: str = ""
) -> TransferRow:
    """Starts an upload into a draft that the caller has locked, ending any other by that name."""
    files.check_draft(version)
    if not re.fullmatch("([0-9a-f]{64})?", checksum):
        raise BadInputError(_("A SHA-256 checksum is 64 hexadecimal digits."), "sha256")
    name = files.clean_given_name(name)
    files.check_quota(version, name, size)
    check_room(_room_for(size))
    version.transfers = [each for each in version.transfers if each.name != name]
    key = secrets.token_urlsafe(24)
    transfer = TransferRow(
        key=key, name=name, size=size, received=0, checksum=checksum, state="open"
    )
    version.transfers.append(transfer)
    db.flush()
    if not size:
        _finish(db, transfer, store_bytes([], expected=checksum))
    return transfer


def find_transfer(version: VersionRow, key: str) -> TransferRow:
    if found := next((each for each in version.transfers if each.key == key), None):
        return found
    raise _no_such_upload()


def append(transfer: TransferRow, offset: int, receive: Callable[[int], bytes]) -> int:
    """Stores what `receive` gives until it gives nothing, and returns the new offset.

    No transaction is open while it waits for the sender.
    """
    if offset != transfer.received:
        raise _wrong_offset(transfer)
    while offset < transfer.size:
        wanted = min(PIECE, transfer.size - offset)
        if not (first := receive(min(CHUNK, wanted))):
            break
        piece = store_bytes(chain([first], _up_to(wanted - len(first), receive)))
        _acknowledge(transfer, offset, piece)
        offset += piece.size
    return offset


def expire(db: Session) -> None:
    """Deletes uploads that have been idle for too long."""
    idle = TransferRow.touched_at < func.now() - LIFETIME
    db.execute(delete(TransferRow).where(idle, TransferRow.state != "joining"))


def _room_for(size: int) -> int:
    """In a folder, the pieces lie beside the whole file until that is complete."""
    return 2 * size if size > PIECE and isinstance(file_store(), FolderBackend) else size


def _give_up(db: Session, cause: str, key: str) -> None:
    """The store failed, not the sender, who need only send the last piece again."""
    if (transfer := _locked(db, key)) and transfer.state == "joining":
        last = select(PieceRow).filter_by(transfer=key).order_by(PieceRow.start.desc()).limit(1)
        db.delete(piece := db.scalars(last).one())
        transfer.state, transfer.received = "open", piece.start
        transfer.touched_at = clock.now()


@task("archive.join", lane="long", given_up=_give_up)
def assemble_upload(db: Session, key: str) -> None:
    """Joins the chunks of a finished upload into one file, and verifies its checksum."""
    transfer = db.get(TransferRow, key)
    if transfer is None or transfer.state != "joining":
        return
    pieces, expected = _pieces(db, key), transfer.checksum
    try:
        whole = _joined(pieces, expected)
    except MismatchError:
        whole = None
    if not (transfer := _locked(db, key)):
        return
    if whole:
        _finish(db, transfer, whole)
    else:
        _end(db, transfer, "damaged")


@task("archive.forget-pieces", lane="long")
def delete_chunks(db: Session, pieces: list[str]) -> None:
    """Removes an upload's chunks from the file store."""
    sweep_only(pieces, grace=_PIECES_GRACE)


def _acknowledge(seen: TransferRow, start: int, piece: Blob) -> None:
    whole, mismatch, is_last = None, None, start + piece.size == seen.size
    # Joined before the last piece counts, so that a crash here only means sending that again.
    if is_last and seen.size <= JOINED_AT_ONCE:
        with database().transaction() as db:
            pieces = [*_pieces(db, seen.key, start), piece.checksum]
        try:
            whole = _joined(pieces, seen.checksum) if start else checked(piece, seen.checksum)
        except MismatchError as error:
            mismatch = error
    with database().transaction() as db:
        if not (transfer := _locked(db, seen.key)):
            raise _no_such_upload()
        if transfer.received != start:
            raise _wrong_offset(transfer)
        transfer.received, transfer.touched_at = start + piece.size, clock.now()
        db.add(PieceRow(transfer=transfer.key, start=start, checksum=piece.checksum))
        db.flush()
        if whole:
            _finish(db, transfer, whole)
        elif mismatch:
            _end(db, transfer, "damaged")
        elif is_last:
            transfer.state = "joining"
            assemble_upload.enqueue(db, transfer.key)
    if mismatch:
        raise mismatch


def _joined(pieces: list[str], expected: str) -> Blob:
    return store_bytes(chain.from_iterable(map(_verified, pieces)), expected=expected)


def _verified(checksum: str) -> Iterator[bytes]:
    """A piece may have lain for days, and damage to it would go into the file's own checksum."""
    digest = hashlib.sha256()
    with suppress(LostFileError):
        for chunk in read(checksum):
            digest.update(chunk)
            yield chunk
    checked(Blob(digest.hexdigest(), 0), checksum)


def _finish(db: Session, transfer: TransferRow, whole: Blob) -> None:
    files.put_file(transfer.version, transfer.name, whole)
    _end(db, transfer, "done")


def _end(db: Session, transfer: TransferRow, state: str) -> None:
    """The row stays, for a sender that missed the answer and asks again."""
    transfer.state = state
    own = delete(PieceRow).filter_by(transfer=transfer.key)
    if len(pieces := list(db.scalars(own.returning(PieceRow.checksum)))) > 1:
        postpone(db, delete_chunks.enqueue(db, pieces), 2 * _PIECES_GRACE)


def _locked(db: Session, key: str) -> TransferRow | None:
    """None if it was cancelled meanwhile."""
    chosen = select(TransferRow).filter_by(key=key)
    if not (transfer := db.scalar(chosen)):
        return None
    try:
        lock_dataset(db, transfer.version.dataset)
    except NotFoundError:
        return None
    return db.scalar(chosen)


def _pieces(db: Session, key: str, before: int = 2**62) -> list[str]:
    pieces = select(PieceRow.checksum).where(PieceRow.transfer == key, PieceRow.start < before)
    return list(db.scalars(pieces.order_by(PieceRow.start)))


def _up_to(size: int, receive: Callable[[int], bytes]) -> Iterator[bytes]:
    while size and (chunk := receive(min(CHUNK, size))):
        size -= len(chunk)
        yield chunk


def _wrong_offset(transfer: TransferRow) -> ConflictError:
    return ConflictError(_("The upload resumes at byte %(offset)s.", offset=transfer.received))


def _no_such_upload() -> NotFoundError:
    return NotFoundError(_("There is no such upload. It may have expired: start it again."))
