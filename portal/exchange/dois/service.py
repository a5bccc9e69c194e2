"""Giving an entry a DOI, and what staff see of the DOIs."""

import re
from dataclasses import replace

from sqlalchemy import Row, case, func, select, update
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from config import settings
from phrases import gettext as _
from portal.archive.names import publisher_code
from portal.catalog.archived import check_not_archived
from portal.catalog.entries import load
from portal.catalog.models import EntryRow
from portal.catalog.saving import save
from portal.core.errors import BadInputError, ConflictError
from portal.curation.editing.permissions import check_not_deleted
from portal.curation.signoff.release import recheck_scheduled
from portal.exchange.dois.models import DoiRow
from portal.formats.links import doi_among
from portal.formats.record import Entry

# What DataCite allows after the prefix, less what a web server would tidy out of an address.
_SUFFIX = re.compile(r"(?!.*(?:^|/)\.{1,2}(?:/|$))[\w.;():*~$=+-]+(?:/[\w.;():*~$=+-]+)*", re.ASCII)
MAX_LENGTH = 255
_STATE = case(
    (DoiRow.error != "", "failed"),
    ((DoiRow.state == "") & (EntryRow.status != "published"), "reserved"),
    (DoiRow.is_pending | (DoiRow.noticed != EntryRow.changed), "waiting"),
    (DoiRow.state == "findable", "findable"),
    (DoiRow.state == "registered", "hidden"),
    else_="reserved",
)


def own_prefix() -> str:
    """The survey's prefix, with its slash."""
    return f"{settings().doi_prefix.strip('/')}/"


def doi_of(entry: Entry) -> str:
    """The DOI in an entry's record, as the table of DOIs spells it."""
    return doi_among((entry.record.doi,)).lower()


def is_foreign(entry: Entry) -> bool:
    """Whether an entry has a DOI that is not the survey's to register."""
    return bool(entry.record.doi) and not doi_of(entry).startswith(own_prefix())


def register(db: Session, catno: int, by: str) -> str:
    """Have an entry's DOI registered once the entry is public. One without a DOI is given one."""
    if not settings().datacite_url:
        raise BadInputError(_("DataCite is not set up. See GRATICULE_DATACITE_URL."))
    entry = load(db, catno, lock=True)
    check_not_deleted(entry)
    check_not_archived(db, entry)
    if is_foreign(entry):
        raise BadInputError(
            _("Entry %(catno)s has a DOI that is not under the survey’s prefix.", catno=catno)
        )
    doi = doi_of(entry) or f"{own_prefix()}{publisher_code(db)}_{catno}"
    if len(doi) > MAX_LENGTH or not _SUFFIX.fullmatch(doi.removeprefix(own_prefix())):
        raise BadInputError(_("DataCite does not take the DOI of entry %(catno)s.", catno=catno))
    db.execute(insert(DoiRow).values(doi=doi, catno=catno).on_conflict_do_nothing())
    if (holder := db.scalar(select(DoiRow.catno).filter_by(doi=doi))) != catno:
        raise ConflictError(_("The DOI %(doi)s belongs to entry %(catno)s.", doi=doi, catno=holder))
    if not entry.record.doi:
        save(db, replace(entry.record, doi=doi), by=by, note="given a DOI", catno=catno)
        recheck_scheduled(db, [catno], by)
    return doi


def retry_failed(db: Session) -> int:
    """Make every DOI that has failed due at once, and count them."""
    failed = update(DoiRow).where(DoiRow.error != "").values(due_at=func.now(), failures=0)
    return len(db.scalars(failed.returning(DoiRow.doi)).all())


def listed(
    db: Session, catno: int | None = None, offset: int = 0, limit: int | None = None
) -> list[Row[DoiRow, str, str]]:
    """DOIs, each with its entry's title and a word for its state. Those that failed come first."""
    chosen = select(DoiRow, EntryRow.record["title"].as_string(), _STATE).join(EntryRow)
    if catno:
        chosen = chosen.where(DoiRow.catno == catno)
    order = (DoiRow.error == "", DoiRow.catno.desc(), DoiRow.doi.desc())
    return list(db.execute(chosen.order_by(*order).offset(offset).limit(limit)))


def counts(db: Session) -> tuple[int, int]:
    """How many DOIs there are, and how many of them have failed."""
    both = select(func.count(), func.count().filter(DoiRow.error != "")).select_from(DoiRow)
    total, failed = db.execute(both).one()
    return total, failed
