"""One pass over an uploaded file, dry or real, with the rights of whoever sent it."""

import functools
import tempfile
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Literal, NamedTuple

from sqlalchemy import update
from sqlalchemy.orm import Session

from portal.catalog.entries import load
from portal.catalog.permissions import may
from portal.core.accounts.users import User, find_user
from portal.core.db.database import database
from portal.core.errors import BadInputError, ForbiddenError
from portal.core.files.service import copy_to
from portal.curation.editing.diff import changed_fields, with_fields_from
from portal.curation.editing.permissions import FOR_SALES, check_fields
from portal.exchange.importing.attaching import Attacher
from portal.exchange.importing.outcomes import ImportOptions, Summary
from portal.exchange.importing.service import import_records
from portal.exchange.importing.uploads.datasets import DatasetImporter
from portal.exchange.importing.uploads.models import UploadRow
from portal.exchange.importing.uploads.options import UploadOptions
from portal.exchange.importing.uploads.report import Report
from portal.formats.files import Progress, read_files
from portal.formats.reading import FileWarning, ParsedRecord, ReadResult
from portal.formats.record import Record
from portal.formats.source import Source

Stage = Literal["checking", "importing"]

_SECONDS_BETWEEN_REPORTS = 0.5
_BLANK = Record()


class _UploadSource(NamedTuple):
    """An uploaded file's name, and what it is known again by."""

    name: str
    identity: str


def run(number: int, stage: Stage) -> None:
    """Checks or imports an upload. Idempotent: entries and the new state are committed together."""
    with database().transaction() as db:
        row = db.get(UploadRow, number)
        if not (row and row.checksum and row.state == stage):
            return
        choices, user = UploadOptions(**row.choices), find_user(db, row.account)
        assert user  # No account is ever deleted.
        try:
            # Rights may have been lost, or an authority changed, while the job waited.
            choices.check(db, user)
        except (BadInputError, ForbiddenError) as error:
            fail(db, str(error), number)
            return
        reading, may_price = choices.reading(db, user), may(db, user, "set-price")
        _note(db, number, stage, percent=0)
    options = ImportOptions(
        by=user.name,
        note=row.name,
        publish=choices.publish,
        dry_run=stage == "checking",
        strict=choices.strict,
        keep_numbers=choices.keep_numbers,
        infer_sheets=choices.infer_sheets,
        replace_shapes=choices.replace_shapes,
        if_unsure=choices.if_unsure or "ask",
        refusal=functools.partial(_refusal, user),
    )
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder, Report() as report:
        attacher = Attacher(choices.permission, dry_run=options.dry_run)
        report.files = attacher.counts
        datasets = DatasetImporter(options, report.note)

        def conclude(db: Session, summary: Summary) -> None:
            datasets.archive(db, summary)
            ending = "checked" if options.dry_run else "imported" if summary.is_kept else "refused"
            if options.dry_run:
                report.look_for_duplicates(db)
            _note(db, number, stage, state=ending, percent=100, **report.to_store(summary, reading))

        path = Path(folder).resolve() / row.name
        copy_to(row.checksum, path)
        found = read_files(
            [path],
            reading,
            choices.format_name,
            _progress(number, stage),
            report.encodings,
            report.parts,
        )
        found = found if may_price else _without_prices(found)
        records = datasets.set_aside(_as_sent(attacher.attach(found), path.parent, user))
        import_records(report.orphans.watch(records), options, report.note, conclude)


def fail(db: Session, cause: str, number: int) -> None:
    """Marks a running upload as failed."""
    for stage in ("checking", "importing"):
        _note(db, number, stage, state="failed", error=cause)


def _note(db: Session, number: int, stage: str, **values: object) -> None:
    db.execute(update(UploadRow).filter_by(id=number, state=stage).values(values))


def _progress(number: int, stage: Stage) -> Progress:
    last = 0.0

    def tell(done: int, total: int) -> None:
        nonlocal last
        if time.monotonic() - last > _SECONDS_BETWEEN_REPORTS:
            last = time.monotonic()
            with database().transaction() as db:
                _note(db, number, stage, percent=min(99, done * 100 // (total or 1)))

    return tell


def _as_sent(
    findings: Iterable[tuple[Source, ReadResult]], folder: Path, user: User
) -> Iterator[tuple[_UploadSource, ReadResult]]:
    """A file is known again by who sent it and its name, not by where it lay for a moment."""
    for source, found in findings:
        identity = source.identity.replace(str(folder), f"upload:{user.name}", 1)
        yield _UploadSource(source.name, identity), found


def _without_prices(
    findings: Iterable[tuple[Source, ReadResult]],
) -> Iterator[tuple[Source, ReadResult]]:
    is_told = False
    for source, found in findings:
        if isinstance(found, ParsedRecord) and any(
            getattr(found.record, name) is not None for name in FOR_SALES
        ):
            found.record = with_fields_from(found.record, _BLANK, FOR_SALES)
            if not is_told:
                is_told = True
                message = "prices, availability and release dates are left to the sales centre"
                yield source, FileWarning(place="", message=message)
        yield source, found


def _refusal(user: User, db: Session, catno: int, record: Record) -> str:
    entry = load(db, catno)
    if not may(db, user, "edit-entry", entry):
        return f"entry {catno} is not yours to change, and stays as it is"
    try:
        check_fields(db, user, entry, changed_fields(entry.record, record))
    except (BadInputError, ForbiddenError) as error:
        return f"entry {catno} stays as it is. {error}"
    return ""
