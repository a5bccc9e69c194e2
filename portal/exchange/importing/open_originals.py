"""The sources whose original records anyone may download. A table's rows are never among them."""

from sqlalchemy import delete, func, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.catalog.models import OpenSourceRow, OriginRow
from portal.formats.originals import is_document

# A folder or an archive stands for the files in it.
_COVERS = (OriginRow.source == OpenSourceRow.source) | func.starts_with(
    OriginRow.source, OpenSourceRow.source + "/"
)


def public_original(db: Session, catno: int) -> str | None:
    """An entry's original, if it is published. The caller checks that the entry is visible."""
    chosen = (
        select(OriginRow.original).join(OpenSourceRow, _COVERS).filter(OriginRow.catno == catno)
    )
    original = db.scalar(chosen.limit(1))
    return original if original and is_document(original) else None


def open_sources(db: Session, catno: int | None = None) -> list[str]:
    """The sources whose originals are published: all, or those that cover one entry."""
    chosen = select(OpenSourceRow.source).order_by(OpenSourceRow.source)
    if catno:
        chosen = chosen.join(OriginRow, _COVERS).where(OriginRow.catno == catno)
    return list(db.scalars(chosen))


def count_documents(db: Session, source: str) -> int:
    """How many of a source's originals could be published."""
    within = (OriginRow.source == source) | func.starts_with(OriginRow.source, f"{source}/")
    originals = select(OriginRow.original).where(within).execution_options(yield_per=1000)
    return sum(map(is_document, db.scalars(originals)))


def set_open(db: Session, source: str, *, is_open: bool) -> None:
    """Publishes the originals of a source, or hides them again."""
    if is_open:
        db.execute(insert(OpenSourceRow).values(source=source).on_conflict_do_nothing())
    else:
        db.execute(delete(OpenSourceRow).filter_by(source=source))
