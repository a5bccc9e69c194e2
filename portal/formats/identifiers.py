"""Makes a record's identifiers, and its relations to other records, from what a source says."""

import re
from collections.abc import Callable, Iterable, Iterator

from portal.core.text.cleaning import line
from portal.core.text.words import words
from portal.formats.record import SOURCE_RELATIONS, Identifier, Record, SourceRelation
from portal.formats.urls import bare_doi

# The scheme of the identifier by which the source's own catalogue knows the record.
RECORD_ID = "Record ID"

MAX_COLLECTIONS = 10
MAX_NAME = 250
# The relations that put a record into a collection.
MEMBERSHIPS = ("member of", "part of")

_SCHEMES = {
    "UUID": re.compile(r"(?i)(urn:uuid:)?\{?[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}\}?"),
    "DOI": re.compile(r"(?i)(doi:\s*|https?://(dx\.)?doi\.org/)10\.\d{4,9}/\S+"),
    "ISBN": re.compile(r"(?i)(urn:)?ISBN[: ].*"),
    "ISSN": re.compile(r"(?i)(urn:)?ISSN[: ].*"),
    "Handle": re.compile(r"(?i)(hdl:|https?://hdl\.handle\.net/)\S+"),
    "ARK": re.compile(r"(?i)(https?://\S+/)?ark:\S+"),
    "URI": re.compile(r"(?i)(https?://|urn:|oai:)\S+"),
}
_LABEL = re.compile(r"(?i)^(https?://((dx\.)?doi\.org/)?|doi:|urn:uuid:|(urn:)?isbn[: ])")


def identifier(value: object, scheme: str = "", *, otherwise: str = "") -> list[Identifier]:
    """The identifier, or nothing for a blank. With no `scheme` its form decides."""
    if not (text := line(value)):
        return []
    # Each form has a colon, a space or four hyphens, and most plain numbers have none.
    forms = _SCHEMES.items() if ":" in text or " " in text or text.count("-") > 3 else ()
    shown = (name for name, form in forms if form.fullmatch(text))
    return [Identifier(text, line(scheme) or next(shown, otherwise))]


def add_identifiers(record: Record, found: Iterable[Identifier]) -> None:
    """Adds each value once. The record's DOI has a field of its own."""
    first: dict[str, Identifier] = {}
    for each in (*record.identifiers, *found):
        is_doi = record.doi and bare_doi(each.value).lower() == record.doi.lower()
        if each.scheme == RECORD_ID or not is_doi:
            first.setdefault(each.value, each)
    record.identifiers = tuple(first.values())


def identifier_key(text: str) -> str:
    """Equal for identifiers that differ only in case, punctuation or a label such as `doi:`."""
    return "".join(words(_LABEL.sub("", text.strip())))


def identifier_keys(record: Record) -> set[str]:
    """The keys of all the identifiers by which a record is found."""
    said = (record.doi, record.isbn, *(each.value for each in record.identifiers))
    return set(map(identifier_key, filter(None, said))) - {""}


def all_relations(record: Record, address: Callable[[int], str]) -> Iterator[SourceRelation]:
    """The relations that a writer states: the source's, and those to entries, by their address."""
    yield from record.relations
    for each in record.related:
        kind = each.kind if each.kind in SOURCE_RELATIONS else "related"
        yield SourceRelation(kind, address(each.catno))


def relation(kind: str, target: object, title: object = "") -> list[SourceRelation]:
    """The relation, or nothing where the other record has neither identifier nor title."""
    found = SourceRelation(kind, line(target), line(title))
    return [found] if found.identifier or found.title else []


def relation_keys(other: SourceRelation) -> set[str]:
    """The keys of the identifier and the title by which a relation names the other record."""
    return {identifier_key(other.identifier), identifier_key(other.title)} - {""}


def collection_names(record: Record) -> list[str]:
    """What a record calls its collections and its series: an identifier, or else a title."""
    stated = [each for each in record.relations if each.kind in MEMBERSHIPS]
    titles = {each.title for each in stated}
    names = [each.identifier or each.title for each in stated]
    names += [name for name in (record.larger_work, record.source) if name not in titles]
    return list(dict.fromkeys(name[:MAX_NAME] for name in names if name.strip()))[:MAX_COLLECTIONS]
