"""The message that tells a follower which entries are new."""

from dataclasses import replace
from urllib.parse import parse_qsl

from sqlalchemy import ColumnElement, exists, func, select
from sqlalchemy.orm import Session

from config import settings
from portal.catalog.index.models import ListingRow
from portal.catalog.models import ChangeRow, EntryRow, RevisionRow
from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import PUBLIC
from portal.core.errors import BadInputError, NotFoundError
from portal.core.mail.addresses import link_to
from portal.core.mail.outbox import send_mail
from portal.formats.record import Entry
from portal.search.compiled_query import CompiledQuery
from portal.search.entries import get_entries
from portal.search.following.models import SubscriptionRow
from portal.search.following.subscriptions import AUDIENCE, last_position
from portal.search.parameters import parse_query

MAX_LISTED = 25


def send_digest(db: Session, number: int) -> None:
    """Mail the matches that were first published since the last message, if there are any."""
    row = db.get(SubscriptionRow, number, with_for_update=True)
    if row is None or row.position is None or row.position >= (now := last_position(db)):
        return
    site = settings().site_name
    try:
        total, entries = _new_entries(db, row.parameters, row.position, now)
    except (BadInputError, NotFoundError) as error:
        text = f"The search “{row.title}” can no longer be run, so its email has ended. {error}\n"
        send_mail(db, row.email, f"A search of {site} has ended", text, audience=AUDIENCE)
        db.delete(row)
        return
    row.position = now
    if not entries:
        return
    news = f"{total:,} new {'entry' if total == 1 else 'entries'}"
    search = link_to("/search?" + "&".join(filter(None, (row.parameters, "sort=released"))))
    leaving = link_to(f"/follow/leave/{row.key}")
    paragraphs = (
        f"{site} has {news} for your search “{row.title}”.",
        *map(_described, entries),
        *([f"And {total - len(entries):,} more."] if total > len(entries) else []),
        f"All that it finds:\n{search}",
        f"To stop this email:\n{leaving}\n",
    )
    subject, text = f"{news}: {row.title}", "\n\n".join(paragraphs)
    send_mail(db, row.email, subject, text, audience=AUDIENCE, unsubscribe=leaving)


def _new_entries(db: Session, parameters: str, after: int, until: int) -> tuple[int, list[Entry]]:
    """Partial matches are left out: they help someone who looks, but are not worth a message."""
    query = replace(parse_query(parse_qsl(parameters), grids(db)), statuses=())
    matches = CompiledQuery(db, query, PUBLIC)
    new = (
        select(EntryRow.catno)
        .join(ChangeRow, ChangeRow.id == EntryRow.changed)
        .where(ChangeRow.position > after, ~_was_public_by(after))
        .where((ChangeRow.position <= until) | _was_public_by(until))
    )
    chosen = select(ListingRow.catno, func.count().over()).where(
        matches.indexed, ListingRow.catno.in_(new), ListingRow.catno.not_in(list(matches.missing))
    )
    rows = db.execute(chosen.order_by(ListingRow.catno.desc()).limit(MAX_LISTED)).all()
    return rows[0][1] if rows else 0, get_entries(db, [row[0] for row in rows], PUBLIC)


def _was_public_by(position: int) -> ColumnElement[bool]:
    """An earlier revision of the entry was published at or before a position in the log."""
    earlier = select(ChangeRow.id).where(ChangeRow.position <= position).correlate(None)
    return exists().where(
        RevisionRow.catno == EntryRow.catno,
        RevisionRow.status == "published",
        RevisionRow.changed.in_(earlier),
    )


def _described(entry: Entry) -> str:
    record = entry.record
    authors = "; ".join(author.name for author in record.authors[:3])
    facts = " · ".join(str(each) for each in (authors, record.year, record.type) if each)
    lines = (" ".join(record.title.split())[:300], facts, link_to(f"/entries/{entry.catno}"))
    return "\n".join(filter(None, lines))
