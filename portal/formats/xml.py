"""Reading XML safely and a record at a time. Entities are never resolved, nothing is fetched.

Paths here ignore namespaces, which differ between the versions of each standard.
"""

import functools
import re
from collections.abc import Callable, Iterable, Iterator

from lxml import etree

from portal.core.text.cleaning import lines
from portal.formats import iso_values, keys
from portal.formats.html_text import plain_line, plain_text
from portal.formats.reading import ParsedRecord, ReadResult, Reject, UnreadableError
from portal.formats.record import Record
from portal.formats.source import Source
from spatial.gisfile.sizes import Gauge

Element = etree._Element

_CHUNK = 1 << 16
# The key of a lone record with no identifier, until its file's name takes that place.
_NAMELESS = "-"
_DECLARATION = re.compile(r"^\s*(<\?xml\s[^>]*>)?")
_COMMENT = re.compile(r"<!--.*?(?:-->|$)", re.DOTALL)
_ENTITIES = "it declares XML entities, which are never resolved; save it without its DOCTYPE"


def opening(source: Source) -> str:
    """The start of an XML file without its comments; nothing for another file."""
    return _COMMENT.sub("", source.head) if source.head.lstrip().startswith("<") else ""


def parse(document: bytes) -> Element:
    """Parses a whole document that is at hand, such as a request or a server's answer."""
    parser = etree.XMLParser(resolve_entities=False, no_network=True, remove_comments=True)
    try:
        root = etree.fromstring(document, parser)
    except etree.XMLSyntaxError as error:
        raise _malformed(error.msg) from None
    _refuse_entities(root)
    return root


def read_each(
    source: Source,
    tags: tuple[str, ...],
    parse_record: Callable[[Element, str], ReadResult],
    is_record: Callable[[Element], bool] = lambda element: True,
) -> Iterator[ReadResult]:
    """Parses a file's records, at any depth: alone, in a list, or in a CSW or OAI-PMH answer."""
    gauge = Gauge(UnreadableError)
    for count, element in enumerate(filter(is_record, _ended(source, tags, gauge)), 1):
        gauge.next_record()
        is_alone = element.getparent() is None
        found = parse_record(element, "" if is_alone else f"record {count}")
        if isinstance(found, ParsedRecord) and found.key == _NAMELESS:
            found.key = source.path.name
        yield found
        element.clear()
        for done in (element, *element.iterancestors()):
            # An element before it with text of its own may belong to a record around it.
            while (before := done.getprevious()) is not None and not (before.text or "").strip():
                if (parent := done.getparent()) is None:
                    break
                parent.remove(before)


def _ended(source: Source, tags: tuple[str, ...], gauge: Gauge) -> Iterator[Element]:
    if "<!ENTITY" in opening(source).partition("<![CDATA[")[0]:
        raise UnreadableError(_ENTITIES)
    parser = etree.XMLPullParser(
        tag=[f"{{*}}{tag}" for tag in tags] or None,
        resolve_entities=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    with source.open_text() as text:
        # The declaration goes, since editors change the encoding and leave it standing.
        chunk = _DECLARATION.sub("", text.read(_CHUNK))
        while chunk:
            fault = _fed(parser, gauge.xml(chunk.encode()))
            yield from _elements(parser)
            if fault:
                raise _malformed(fault)
            chunk = text.read(_CHUNK)
    try:
        parser.close()
    except etree.XMLSyntaxError as error:
        # What the parser still gives after this may have been cut short.
        raise _malformed(error.msg) from None
    yield from _elements(parser)


def _fed(parser: etree.XMLPullParser, chunk: bytes) -> str:
    """The fault that stopped the parser, if any. It raises none for a name such as `&nbsp;`."""
    try:
        parser.feed(chunk)
    except etree.XMLSyntaxError as error:
        return error.msg
    fatal = parser.feed_error_log.filter_from_fatals()
    return next((f"{each.message}, line {each.line}, column {each.column}" for each in fatal), "")


def _elements(parser: etree.XMLPullParser) -> Iterator[Element]:
    for _, element in parser.read_events():
        _refuse_entities(element)
        yield element


def _refuse_entities(element: Element) -> None:
    declarations = element.getroottree().docinfo.internalDTD
    if declarations is not None and declarations.entities():
        raise UnreadableError(_ENTITIES)


def _malformed(fault: str) -> UnreadableError:
    return UnreadableError(f"it is not well-formed XML ({fault})")


@functools.cache
def _anywhere(path: str) -> str:
    return re.sub(r"(?<![^/])(?=[A-Za-z])", "{*}", path)


def name_of(element: Element) -> str:
    """An element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def find(element: Element, *paths: str) -> list[Element]:
    """The elements at these paths, in any namespace."""
    return [found for path in paths for found in element.iterfind(_anywhere(path))]


def content(element: Element) -> str:
    """An element's text; for ISO, the code or text of the element that wraps its value."""
    if len(element) and not (element.text or "").strip() and name_of(element[0])[:1].isupper():
        return iso_values.value_of(element)
    return "".join(element.itertext())


def texts(element: Element, *paths: str) -> tuple[str, ...]:
    """The distinct texts at these paths."""
    return lines([plain_line(content(found)) for found in find(element, *paths)])


def text(element: Element, *paths: str) -> str:
    """The first text at these paths that is not empty."""
    return next(filter(None, (plain_line(content(found)) for found in find(element, *paths))), "")


def prose(elements: Iterable[Element]) -> str:
    """Joins texts as paragraphs, without the `None` that standards ask for in place of nothing."""
    said = dict.fromkeys(plain_text(content(each)) for each in elements)
    return "\n\n".join(each for each in said if each.lower().rstrip(".") not in ("", "none"))


def to_result(
    element: Element, place: str, record: Record, key: str, warnings: list[str]
) -> ParsedRecord | Reject:
    """Wraps a record as a reader's result, or rejects it if it has no title.

    With no `key`, a file's only record is known by its file, and others by what they say.
    """
    original = etree.tostring(element, encoding="unicode", with_tail=False)
    if not record.title:
        return Reject(place=place, reason="it has no title", original=original)
    is_alone = element.getparent() is None
    return ParsedRecord(
        record=record,
        place=place,
        original=original,
        key=key or (_NAMELESS if is_alone else keys.content_key(record)),
        local=keys.is_local(key) if key else is_alone,
        warnings=warnings,
    )
