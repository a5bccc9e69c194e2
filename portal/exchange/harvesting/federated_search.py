"""Federated search: queries other catalogues in parallel, and merges their hits with ours."""

import datetime as dt
import itertools
import logging
import re
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from typing import Literal
from urllib.parse import quote

from rapidfuzz.fuzz import token_set_ratio
from rapidfuzz.utils import default_process
from sqlalchemy import func, update

from config import SettingError
from portal.core import clock
from portal.core.db.database import database
from portal.core.http.client import Limits
from portal.core.http.errors import BusyError, RemoteError, TooSlowError
from portal.exchange.harvesting.loop_detection import earlier_pages
from portal.exchange.harvesting.models import SourceRow
from portal.exchange.harvesting.protocols import client_for
from portal.exchange.harvesting.protocols.client import Item
from portal.formats.reading import ParsedRecord
from portal.formats.record import Entry, Record
from portal.search.duplicates import matching_properties
from portal.search.query import Query
from spatial.rectangle import Rectangle
from spatial.region import Region

SECONDS = 5.0
FROM_EACH = 20
MAX_BYTES = 5_000_000
_NEAR = 85
_LONGEST_TITLE = 600

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class RemoteQuery:
    """The part of a query that every catalogue understands."""

    words: str
    box: Rectangle | None

    def __bool__(self) -> bool:
        return bool(self.words or self.box)


@dataclass(frozen=True, slots=True)
class Reply:
    """One catalogue's hits, or the reason why it gave none."""

    source: SourceRow
    state: Literal["answered", "slow", "busy", "failed"]
    items: list[Item] = field(default_factory=list)
    total: int | None = None
    # For administrators: it may name addresses.
    cause: str = ""


@dataclass(slots=True)
class RemoteHit:
    """One work, with every catalogue that has it."""

    record: Record
    entry: Entry | None = None
    # Each other catalogue's name, and the record's address there.
    holders: dict[str, str] = field(default_factory=dict)
    addresses: set[str] = field(default_factory=set)


def remote_query(query: Query) -> RemoteQuery:
    """Reduces a query to the words and rectangle that every catalogue understands."""
    # Other catalogues would take an excluded word for a wanted one.
    words = re.sub(r'(?<!\S)-(?:"[^"]*"?|\S+)', "", " ".join((query.text, query.title)))
    box = query.regions[0].rectangle if query.regions else None
    return RemoteQuery(" ".join([*words.split(), *query.authors]), box)


def link_for(source: SourceRow, question: RemoteQuery) -> str:
    """The address of the same search in a source that is only a link."""
    url = source.url.replace("{q}", quote(question.words, safe=""))
    return url.replace("{bbox}", str(question.box or ""))


def search_sources(sources: list[SourceRow], query: Query) -> list[Reply]:
    """Searches the sources in parallel for at most `SECONDS`, skipping those that are links."""
    asked, question = [each for each in sources if each.protocol != "link"], remote_query(query)
    if question.box and query.relation == "overlaps":
        # This keeps out the maps of the next sheet, which only touch the edge.
        question = RemoteQuery(question.words, Region.of(query.regions[0].core).rectangle)
    pool = ThreadPoolExecutor(len(asked) or 1)
    replies = [pool.submit(_ask, source, question) for source in asked]
    pool.shutdown(wait=False)
    done, _ = wait(replies, SECONDS)
    return [
        reply.result() if reply in done else Reply(source, "slow")
        for source, reply in zip(asked, replies, strict=True)
    ]


def merge(own: Iterable[tuple[Entry, str]], replies: list[Reply], query: Query) -> list[RemoteHit]:
    """Interleaves our hits with the replies, since ranks do not compare, and joins duplicates.

    `own` has each of our entries with its address.
    """
    ours = [RemoteHit(e.record, e, addresses={page, *earlier_pages(e.record)}) for e, page in own]
    known, columns = list(ours), [ours]
    for reply in replies:
        columns.append([])
        for find in _finds(reply, query):
            name = reply.source.name
            if same := next((each for each in known if _is_same(each, find, name)), None):
                same.holders.setdefault(name, find.holders[name])
                same.addresses |= find.addresses
            else:
                known.append(find)
                columns[-1].append(find)
    return [find for row in itertools.zip_longest(*columns) for find in row if find]


def _ask(source: SourceRow, question: RemoteQuery) -> Reply:
    if source.not_before and source.not_before > clock.now():
        return Reply(source, "busy")
    try:
        client = client_for(source, Limits(size=MAX_BYTES, seconds=SECONDS))
        page = client.search(question.words, question.box, FROM_EACH)
    except TooSlowError:
        return Reply(source, "slow")
    except BusyError as error:
        until = func.now() + dt.timedelta(seconds=error.seconds)
        with database().transaction() as db:
            db.execute(update(SourceRow).where(SourceRow.id == source.id).values(not_before=until))
        return Reply(source, "busy")
    except (RemoteError, SettingError) as error:
        return Reply(source, "failed", cause=str(error))
    except Exception:
        log.exception("The answer of %s could not be read.", source.name)
        return Reply(source, "failed", cause="Its answer could not be read: see the log.")
    return Reply(source, "answered", page.items[:FROM_EACH], page.total)


def _finds(reply: Reply, query: Query) -> Iterator[RemoteHit]:
    first, last = query.years.first or 0, query.years.last or dt.MAXYEAR
    for item in reply.items:
        if isinstance(item.found, ParsedRecord):
            record = replace(item.found.record, title=item.found.record.title[:_LONGEST_TITLE])
            if not record.year or first <= record.year <= last:
                addresses = {item.page, *earlier_pages(record)}
                yield RemoteHit(record, None, {reply.source.name: item.page}, addresses)


def _is_same(known: RemoteHit, find: RemoteHit, name: str) -> bool:
    one, other = known.record, find.record
    if known.addresses & find.addresses:
        return True
    # What one catalogue holds as two records is two works, such as two printings of a map.
    if name in known.holders:
        return False
    if one.doi and one.doi.lower() == other.doi.lower():
        return True
    # The full comparison is too slow for every pair.
    is_near = token_set_ratio(one.title, other.title, processor=default_process) >= _NEAR
    return is_near and "title" in matching_properties(one, other)
