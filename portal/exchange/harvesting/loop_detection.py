"""Detects a record that has come back, between catalogues that harvest each other.

Each harvested record gets a link to where it came from, since links are what every protocol
carries. The link's fragment marks it as such, and stands for the source's address.
"""

import hashlib
import re
from collections.abc import Iterator

from sqlalchemy.orm import Session

from config import settings
from portal.catalog.entries import load
from portal.core.errors import NotFoundError
from portal.exchange.harvesting.models import SourceRow
from portal.exchange.harvesting.protocols.client import ENTRY_ADDRESS, Item
from portal.formats.record import Link, Record

_TRAIL = re.compile(r"([^#]+)#via-([0-9a-f]{8})")


def links_with_provenance(record: Record, source: SourceRow, page: str) -> tuple[Link, ...]:
    """A record's links, plus one to its page at the source."""
    own = Link(
        f"{page.partition('#')[0]}#via-{_mark(source)}", f"Record in {source.name}", "metadata"
    )
    return (*(each for each in record.links if each.url != page), own)


def earlier_pages(record: Record) -> Iterator[str]:
    """A record's addresses in the catalogues that it was harvested through."""
    return (found[1] for each in record.links if (found := _TRAIL.fullmatch(each.url)))


def has_looped(db: Session, source: SourceRow, item: Item, record: Record) -> bool:
    """Whether a record began in this catalogue, or has passed through this source before."""
    marks = [found[2] for each in record.links if (found := _TRAIL.fullmatch(each.url))]
    if _mark(source) in marks:
        return True
    if site := settings().site_url.rstrip("/"):
        addresses = (item.page, *item.identifiers, *earlier_pages(record))
        return any(
            found[1] == site for found in filter(None, map(ENTRY_ADDRESS.fullmatch, addresses))
        )
    # The portal does not know its own address, so it goes by number and title.
    pages = filter(None, map(ENTRY_ADDRESS.fullmatch, earlier_pages(record)))
    return any(_title(db, int(found[2])) == record.title for found in pages)


def _mark(source: SourceRow) -> str:
    return hashlib.sha256(source.url.encode()).hexdigest()[:8]


def _title(db: Session, catno: int) -> str | None:
    try:
        return load(db, catno).record.title
    except NotFoundError:
        return None
