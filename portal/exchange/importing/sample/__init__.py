"""The sample catalogue: the work of a survey that does not exist, made from a fixed seed."""

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from portal.catalog.authorities.missing_values import adopt_all
from portal.catalog.change_log import begin_change
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import EntryRow
from portal.catalog.saving import save_all
from portal.exchange.importing.sample.districts import read_districts
from portal.exchange.importing.sample.entries import invented_entries
from portal.exchange.importing.sample.files import attach_files
from portal.formats.record import Record
from portal.orders.models import TermsRow


def load_sample(db: Session) -> None:
    """Publish the sample in a catalogue that is still empty. The caller commits."""
    acquire_lock(db, Lock.IMPORT)
    if db.scalar(select(exists().select_from(EntryRow))):
        return
    versions = invented_entries()
    records = [each.record for each in versions if isinstance(each.record, Record)]
    attach_files(records, read_districts())
    save_all(db, begin_change(db, "sample", "imported"), versions)
    adopt_all(db)  # Or a copy of one of these entries could not be released.
    db.add(TermsRow(terms={"destinations": [["Australia", "15.00", "0.00"]]}, by="sample"))
