"""The interface of a protocol's client, and the helpers that the clients share."""

import datetime as dt
import hashlib
import re
from abc import ABC, abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from portal.catalog.uuids.lookup import parse_uuid
from portal.core.http.client import Limits, Response, http_date
from portal.core.http.errors import RemoteError
from portal.formats import dublin_core, iso, xml
from portal.formats.reading import ParsedRecord, Reject, UnreadableError
from portal.formats.xml import Element
from spatial.rectangle import Rectangle

MAX_KEY = 500
ISO = "http://www.isotc211.org/2005/gmd"
# How a Graticule names an entry to others.
ENTRY_ADDRESS = re.compile(r"(https?://[^?#\s]+)/entries/([0-9]{1,9})")
_CONTROL_SPACE = re.compile(rb"[\x0b\x0c]|&#(?:0*1[12]|x0*[bcBC]);")
_CONTROL = re.compile(
    rb"[\x00-\x08\x0e-\x1f]|\xef\xbf[\xbe\xbf]"
    rb"|&#0*(?:[0-8]|1[4-9]|2[0-9]|3[01]|6553[45]);|&#x0*(?i:[0-8ef]|1[0-9a-f]|fff[ef]);"
)

# All that is needed to ask for a page, fit to be saved as JSON.
Position = dict[str, str]


@dataclass(frozen=True, slots=True)
class Item:
    """One record as a source gave it, or the news that it is deleted."""

    # The source's identifier; empty where it gives none.
    key: str
    # None where the source says that the record is deleted.
    found: ParsedRecord | Reject | None
    # The record's address at its source.
    page: str = ""
    # What the record calls itself, which may tell of the catalogue that it first came from.
    identifiers: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Page:
    """One page of a source's records."""

    items: list[Item]
    # None on the last page.
    following: Position | None
    # Of the whole listing, where the source says.
    total: int | None
    clock: dt.datetime | None
    # Whether the listing may be whole although it has more or fewer records than `total`.
    is_estimate: bool = False
    # Whether the client itself makes sure of an end, so that a page with nothing new is no loop.
    is_bounded: bool = False


class Client(ABC):
    """Reads one catalogue in one protocol."""

    def __init__(self, url: str, limits: Limits, oai_set: str = "") -> None:
        self.url, self.limits, self.oai_set = url, limits, oai_set

    @abstractmethod
    def beginnings(self, since: dt.datetime | None) -> list[Position]:
        """The first pages to try, best first, for all records or recent ones. May be empty."""

    @abstractmethod
    def page(self, position: Position) -> Page: ...

    @abstractmethod
    def has(self, key: str) -> bool:
        """Whether the source still gives this record when it is asked for by name."""

    def count(self) -> int | None:
        """How many records the source holds, where it can say."""
        return None

    def search(self, words: str, box: Rectangle | None, limit: int) -> Page:
        """The first records that match words and a rectangle."""
        raise RemoteError("This protocol cannot search.")


def short_key(identifier: str) -> str:
    """Shortens a long identifier with a hash, so that it fits in an index."""
    if len(identifier) <= MAX_KEY:
        return identifier
    return f"{identifier[:MAX_KEY]}…{hashlib.sha256(identifier.encode()).hexdigest()[:32]}"


def with_parameters(url: str, without: Collection[str] = (), **parameters: object) -> str:
    """Sets query parameters on a URL, and removes those in `without`. Names match in any case."""
    parts, replaced = urlsplit(url), {name.lower() for name in (*without, *parameters)}
    own = parse_qsl(parts.query, keep_blank_values=True)
    kept = [pair for pair in own if pair[0].lower() not in replaced]
    given = [(name, str(value)) for name, value in parameters.items() if value]
    return parts._replace(query=urlencode(kept + given, quote_via=quote), fragment="").geturl()


def whole_number(said: object) -> int | None:
    """Parses a count that a source states, or gives None."""
    return int(text) if re.fullmatch(r"[0-9]{1,15}", text := str(said).strip()) else None


def source_time(said: object, answer: Response) -> dt.datetime | None:
    """The source's own time: the one in its answer if that has a zone, else its `Date` header."""
    try:
        moment = dt.datetime.fromisoformat(str(said))
    except ValueError:
        moment = None
    if not (moment and moment.tzinfo):
        moment = http_date(answer.headers.get("Date"))
    return moment.astimezone(dt.UTC) if moment and 1970 < moment.year < 9000 else None


def parse_xml_root(answer: Response, protocol: str, *names: str) -> Element:
    """Parses an XML answer, and raises `RemoteError` unless its root has one of `names`."""
    try:
        root = xml.parse(_without_controls(answer.body.strip()))
    except UnreadableError as error:
        raise RemoteError(f"The answer is not {protocol}: {error}.") from None
    if (name := xml.name_of(root)) not in names:
        raise RemoteError(f"The answer is not {protocol}: it is <{name[:40]}>. Check the address.")
    return root


def _without_controls(document: bytes) -> bytes:
    """Drops the control characters that XML forbids, so that one record cannot spoil a page."""
    if b"\0" in document[:4]:
        return document  # UTF-16
    return _CONTROL.sub(b"", _CONTROL_SPACE.sub(b" ", document))


def xml_item(key: str, element: Element, fallback_page: str) -> Item:
    """Reads an ISO 19139 or Dublin Core element as an item."""
    is_iso = xml.name_of(element) in ("MD_Metadata", "MI_Metadata")
    identifiers = xml.texts(element, "fileIdentifier", "identifier", "dataSetURI")
    found = (iso if is_iso else dublin_core).parse_record(element)
    # Only the first that is no UUID is the record's own; a later one may be a page it refers to.
    own = next((each for each in identifiers if not parse_uuid(each)), "")
    page = own if ENTRY_ADDRESS.fullmatch(own) else fallback_page
    return Item(short_key(key), found, page, identifiers)


def children(element: Element) -> list[Element]:
    """The child elements, without comments and processing instructions."""
    return [each for each in element if isinstance(each.tag, str)]
