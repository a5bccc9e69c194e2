"""Reads MARC 21 bibliographic records as map libraries hold them."""

import re
from collections.abc import Iterator

from portal.core.text.cleaning import line, lines
from portal.formats import access, dates, entry_types, keys, languages, xml
from portal.formats.identifiers import RECORD_ID, add_identifiers, identifier, relation
from portal.formats.links import deduplicate, doi_among, link
from portal.formats.marc import cartographic, mapping
from portal.formats.marc.fields import Field, Fields, bare, imprint_name, unbracketed
from portal.formats.reading import ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.record import Author, Link, Record
from portal.formats.scales import scale_in
from portal.formats.source import Source
from portal.formats.xml import Element

# By the leader's type of record.
_TYPES = {"e": "Map", "f": "Map", "k": "Image", "m": "Dataset", "p": "Collection"}
_NOT_BIBLIOGRAPHIC = ("q", "u", "v", "w", "x", "y", "z")
_NAMES = ("100", "110", "111", "700", "710", "711")
_NUMBERS = {
    "010": "LCCN",
    "027": "Report number",
    "088": "Report number",
    "086": "Government document number",
    "050": "Call number",
    "090": "Call number",
}
_KINDS = {label.lower(): kind for kind, label in mapping.MATERIALS.items()}


def recognises(source: Source) -> bool:
    opening = xml.opening(source)
    return bool(re.search(r"<(\w+:)?(controlfield|datafield)\s[^>]*\btag\s*=", opening))


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    def is_marc(element: Element) -> bool:
        """OAI-PMH and SRU have a `record` too."""
        return bool(xml.find(element, "leader", "datafield"))

    return xml.read_each(source, ("record",), parse_record, is_marc)


def parse_record(element: Element, place: str = "", is_alone: bool = True) -> ParsedRecord | Reject:
    """Parses one MARCXML `record` element. Without `is_alone`, its file does not name it."""
    warnings: list[str] = []
    fields = Fields(element)
    record = Record(
        title=_title(fields),
        alternative_title="; ".join(lines([each.joined("abnp") for each in fields("246")])),
        abstract="\n\n".join(fields.notes("ab", "520")),
        comments="\n\n".join(fields.notes("agrt", "500", "502", "505")),
        type=_type(fields),
        edition=fields.text("ab", "250"),
        medium=fields.text("abce", "300"),
        reference_system=fields.text("b", "255") or fields.text("a", "342"),
        update_frequency=fields.text("a", "310"),
        scale=cartographic.scale_in_fields(fields),
        footprint=cartographic.footprint_in(fields, warnings.append),
        authors=_authors(fields),
        language=_language(fields),
        links=deduplicate([one for each in fields("856") for one in _links(each)]),
    )
    record.scale = record.scale or scale_in(record.title)
    _read_publication(record, fields)
    _read_subjects(record, fields)
    _read_identifiers(record, fields)
    _read_rights(record, fields)
    entry_types.flag(record)
    key = line(fields.control.get("001"))
    found = xml.to_result(
        element, place, record, key or ("" if is_alone else keys.content_key(record)), warnings
    )
    if fields.leader[6:7] in _NOT_BIBLIOGRAPHIC:
        reason = "it is an authority or holdings record, not a bibliographic one"
        return Reject(place=place, reason=reason, original=found.original)
    if fields.leader[5:6] == "d":
        return Reject(place=place, reason="it is marked as deleted", original=found.original)
    if key and isinstance(found, ParsedRecord) and (issuer := line(fields.control.get("003"))):
        found.local, found.issuer = False, issuer
    return found


def _title(fields: Fields) -> str:
    # The leader says where a record has no cataloguer's punctuation, so that all is the title's.
    if fields.leader[18:19] == "c" and all(len(each.subfields) == 1 for each in fields("245")):
        return "".join(fields.notes("a", "245")[:1])
    return fields.text("abknp", "245").replace(" : ", ": ")


def _type(fields: Fields) -> str:
    local = (each.first("a") for each in fields("655") if each.first("2") == "local")
    if stated := next((each for each in local if entry_types.family(each) != "Other"), ""):
        return stated
    if "cartographic dataset" in fields.terms("a", "336"):
        return "Dataset"
    if known := _TYPES.get(fields.leader[6:7]):
        return known
    if fields.leader[6:7] not in ("a", "t"):
        return "Map" if fields("034", "255") else "Other"
    if fields("502"):
        return "Thesis"
    if fields.leader[7:8] in ("a", "b"):
        return "Journal article" if fields.leader[7:8] == "b" else "Book chapter"
    return "Report" if fields("027", "086", "088") else "Book"


def _authors(fields: Fields) -> tuple[Author, ...]:
    found: dict[str, Author] = {}
    for each in (field for field in fields.in_order if field.tag in _NAMES):
        is_person = each.tag.endswith("00")
        name = each.joined("a" if is_person else "ab")
        # With a title, the field names another work.
        if name and not each.each("t") and (role := mapping.role_of(each.each("e4"))):
            found.setdefault(name, Author(name, role, corporate=not is_person))
    return tuple(found.values())


def _language(fields: Fields) -> str:
    # Older records run several codes together.
    coded = [code for each in fields.terms("a", "041") for code in re.findall("[a-z]{3}", each)]
    said = (fields.control.get("008", "")[35:38], *coded)
    return languages.joined(
        tuple(e for e in said if e.isalpha() and e not in ("und", "zxx", "mul"))
    )


def _read_publication(record: Record, fields: Fields) -> None:
    imprints = sorted(fields("260", "264"), key=lambda f: f.tag == "264" and f.indicators[1] != "1")
    imprint = next(iter(imprints), Field("", "", []))
    record.publication_place = imprint_name(imprint.first("a"))
    record.publisher = publisher = imprint_name(imprint.first("b"))
    # "The Survey" stands for the body that the record has already named.
    if short := re.fullmatch(r"[Tt]he (\w+)", publisher):
        bodies = (each.name for each in record.authors if each.corporate)
        record.publisher = next((name for name in bodies if short[1] in name), publisher)
    dated = (each.first("c") for each in imprints)
    record.year, record.date = dates.year_and_date(next(filter(dates.year_of, dated), ""))
    record.year = record.year or dates.year_of(fields.control.get("008", "")[7:11])
    if series := next(iter(fields("830", "490", "440")), None):
        record.source = series.joined("anp")
        record.volpart = series.first("v") or fields.text("v", "490")
    record.larger_work = fields.text("t", "773")
    record.relations = tuple(
        dict.fromkeys(
            one
            for tag, kind in mapping.LINKING.items()
            for each in fields(tag)
            for one in relation(
                kind, next(iter(each.each("w") or each.each("o")), ""), each.first("t")
            )
        )
    )


def _read_subjects(record: Record, fields: Fields) -> None:
    record.keywords = lines(
        [*fields.terms("ax", "650", "653"), *fields.terms("x", "651"), *fields.terms("a", "610")]
    )
    record.themes = fields.terms("a", "690")
    record.places = lines(
        [*fields.terms("a", "651"), *fields.terms("z", "650", "651"), *fields.terms("abcdf", "662")]
    )
    general = ("maps", "map", record.type.lower())
    genres = [each for each in fields.terms("a", "655") if each.lower() not in general]
    record.subtype = next(iter(genres), "")
    record.keywords = lines([*record.keywords, *genres[1:]])


def _read_identifiers(record: Record, fields: Fields) -> None:
    isbns = [each.partition(" (")[0] for each in fields.terms("a", "020")]
    record.isbn, record.issn = next(iter(isbns), ""), fields.text("a", "022")
    standard = [(value, each.first("2")) for each in fields("024") for value in each.each("a")]
    record.doi = doi_among((*(value for value, _ in standard), *(e.url for e in record.links)))
    found = identifier(fields.control.get("001"), RECORD_ID)
    found += (one for each in isbns[1:] for one in identifier(each, "ISBN"))
    found += (one for value, scheme in standard for one in identifier(value, scheme))
    for each in fields.terms("a", "035"):
        found += identifier(each, "OCLC") if each.startswith("(OCoLC)") else []
    for tag, scheme in _NUMBERS.items():
        found += (one for each in fields(tag) for one in identifier(each.joined("ab"), scheme))
    add_identifiers(record, found)


def _read_rights(record: Record, fields: Fields) -> None:
    # The first indicator of 506 says whether there are restrictions.
    coded = [{"0": "open", "1": "restricted"}.get(each.indicators[0], "") for each in fields("506")]
    record.access_level = access.level_in([*coded, *fields.terms("af", "506")])
    named = (*fields.notes("u", "540"), *fields.terms("f", "540"))
    record.licence = next(iter(named), "")
    record.access_constraints = access.read_rights(record, fields.notes("a", "506", "540"))
    record.copyright = fields.text("df", "542")


def _links(field: Field) -> list[Link]:
    materials = bare(unbracketed(field.first("3")).strip("()"))
    kind = _KINDS.get(materials.lower())
    label = next(iter(field.each("y")), "") or ("" if kind else materials) or field.first("z")
    return [
        one
        for url in field.each("u")
        for one in link(
            url,
            label,
            kind,
            field.first("q") if "/" in field.first("q") else "",
            protocol=field.first("2"),
            layer=field.first("f") if field.first("2") else "",
            size=field.first("s"),
        )
    ]
