"""What the clients of all protocols give, and what they share."""

import datetime as dt
import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from portal.core.http.client import Limits, Response, http_date
from portal.core.http.errors import RemoteError
from portal.formats import dublin_core, iso, xml
from portal.formats.reading import Reading, Reject, UnreadableError
from portal.formats.xml import Element
from spatial.rectangle import Rectangle

MAX_KEY = 500
ISO = "http://www.isotc211.org/2005/gmd"
# How a Graticule names an entry to others.
ENTRY_ADDRESS = re.compile(r"(https?://[^?#\s]+)/entries/([0-9]{1,9})")

# All that is needed to ask for a page, fit to be saved as JSON.
Position = dict[str, str]


@dataclass(frozen=True, slots=True)
class Item:
    # The source's identifier; empty where it gives none.
    key: str
    # None where the source says that the record is deleted.
    found: Reading | Reject | None
    # The record's address at its source.
    page: str = ""
    # What the record calls itself, which may tell of the catalogue that it first came from.
    identifiers: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Page:
    items: list[Item]
    # None on the last page.
    following: Position | None
    # Of the whole listing, where the source says.
    total: int | None
    clock: dt.datetime | None


class Client(ABC):
    def __init__(self, url: str, limits: Limits, oai_set: str = "") -> None:
        self.url, self.limits, self.oai_set = url, limits, oai_set

    @abstractmethod
    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        """Ways to ask for what has changed, or for all, best first. There may be none."""

    @abstractmethod
    def page(self, position: Position) -> Page: ...

    @abstractmethod
    def has(self, key: str) -> bool:
        """Whether the source still gives this record when it is asked for by name."""

    def count(self) -> int | None:
        """How many records the source holds, where it can say."""
        return None

    def search(self, words: str, box: Rectangle | None, limit: int) -> Page:
        raise RemoteError("This protocol cannot search.")


def short_key(identifier: str) -> str:
    """Short enough for an index."""
    if len(identifier) <= MAX_KEY:
        return identifier
    return f"{identifier[:MAX_KEY]}…{hashlib.sha256(identifier.encode()).hexdigest()[:32]}"


def with_parameters(url: str, without: Collection[str] = (), **parameters: object) -> str:
    """Keeps the address's own parameters, but for these names in any case."""
    parts, replaced = urlsplit(url), {name.lower() for name in (*without, *parameters)}
    own = parse_qsl(parts.query, keep_blank_values=True)
    kept = [pair for pair in own if pair[0].lower() not in replaced]
    given = [(name, str(value)) for name, value in parameters.items() if value]
    return parts._replace(query=urlencode(kept + given, quote_via=quote), fragment="").geturl()


def whole_number(said: object) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,15}", text := str(said).strip()) else None


def clock_of(said: object, answer: Response) -> dt.datetime | None:
    """The source's own time: as its answer states it with a zone, or else as its server does."""
    try:
        moment = dt.datetime.fromisoformat(str(said))
    except ValueError:
        moment = None
    if not (moment and moment.tzinfo):
        moment = http_date(answer.headers.get("Date"))
    return moment.astimezone(dt.UTC) if moment and 1970 < moment.year < 9000 else None


def root_of(answer: Response, protocol: str, *names: str) -> Element:
    try:
        root = xml.parse(answer.body.strip())
    except UnreadableError as error:
        raise RemoteError(f"The answer is not {protocol}: {error}.") from None
    if (name := xml.name_of(root)) not in names:
        raise RemoteError(f"The answer is not {protocol}: it is <{name[:40]}>. Check the address.")
    return root


def xml_item(key: str, element: Element, fallback_page: str) -> Item:
    is_iso = xml.name_of(element) in ("MD_Metadata", "MI_Metadata")
    identifiers = xml.texts(element, "fileIdentifier", "identifier", "dataSetURI")
    found = (iso if is_iso else dublin_core).reading_of(element)
    # Only the first is the record's own; a later one may be a page that it refers to.
    is_page = identifiers and ENTRY_ADDRESS.fullmatch(identifiers[0])
    return Item(short_key(key), found, identifiers[0] if is_page else fallback_page, identifiers)


def children(element: Element) -> list[Element]:
    return [each for each in element if isinstance(each.tag, str)]
