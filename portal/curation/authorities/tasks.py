"""The job that rewrites many entries, in batches so that none is locked for long."""

from sqlalchemy.orm import Session

from portal.catalog.authorities.models import AuthorityRow
from portal.catalog.index.models import ListingRow
from portal.core.jobs.queue import task
from portal.curation.authorities import rewriting


@task("renaming.rewrite", lane="long")
def rewrite_rest(db: Session, number: int, by: str, note: str, after: int = 0) -> None:
    value = db.get(AuthorityRow, number)
    # A value that was merged in the meantime has left its entries to the job of that merge.
    if value is None or value.successor:
        return
    rest = rewriting.entries_to_rewrite(db, value).where(ListingRow.catno > after)
    catnos = db.scalars(rest.limit(rewriting.AT_A_TIME)).all()
    rewriting.rewrite(db, catnos, by, note)
    if len(catnos) == rewriting.AT_A_TIME:
        rewrite_rest.enqueue(db, number, by, note, catnos[-1])
