"""An entry as a MARCXML record, without ISBD punctuation, as its leader says."""

from collections.abc import Iterable, Iterator
from pathlib import Path

from portal.formats import access, entry_types, languages
from portal.formats.coordinate_statements import statement_of
from portal.formats.identifiers import all_relations
from portal.formats.links import is_followable
from portal.formats.marc import mapping
from portal.formats.marc.fields import BUILDER, NAMESPACE, Field
from portal.formats.protocols import protocol_of
from portal.formats.record import Entry, Link, Record
from portal.formats.writing import WriteOptions
from portal.formats.xml import Element
from portal.formats.xml_writer import write_each

# The leader's type of record and bibliographic level.
_KINDS = {
    "Map": "em",
    "Image": "km",
    "Dataset": "mm",
    "Service": "mi",
    "Collection": "pc",
    "Journal article": "ab",
    "Book chapter": "aa",
    "Conference paper": "aa",
}
_TAGS = {kind: tag for tag, kind in mapping.LINKING.items()} | {"member of": "773"}


def write(entries: Iterable[Entry], path: Path, options: WriteOptions) -> None:
    whole = (f'<collection xmlns="{NAMESPACE}">\n'.encode(), b"</collection>\n")
    write_each(entries, path, lambda entry: element(entry, options), whole)


def element(entry: Entry, options: WriteOptions) -> Element:
    """Builds the `record` element of an entry."""
    record = entry.record
    root = BUILDER.root("record")
    kind = _KINDS.get(entry_types.family(record.type), "am")
    BUILDER.add(root, "leader", f"00000n{kind} a22000003c 4500")
    control = {
        "001": str(entry.catno),
        "003": options.site_name,
        "005": f"{entry.updated_at:%Y%m%d%H%M%S}.0",
        "008": _fixed(entry),
    }
    for tag, text in control.items():
        BUILDER.add(root, "controlfield", text, tag=tag)
    fields = (*_description(record), *_extent(record), *_references(entry, options))
    # Persons and bodies stay in the order of the authors.
    for tag, indicators, subfields in sorted(fields, key=lambda f: f.tag.replace("710", "700")):
        if subfields:
            added = BUILDER.add(root, "datafield", tag=tag, ind1=indicators[0], ind2=indicators[1])
            for code, value in subfields:
                BUILDER.add(added, "subfield", value, code=code)
    return root


def _field(tag: str, indicators: str = "  ", **subfields: object) -> Field:
    """A subfield with a digit for its code is given as `_2`."""
    said = [(code[-1], str(value)) for code, value in subfields.items() if value]
    return Field(tag, indicators, said)


def _languages(record: Record) -> list[str]:
    return [
        languages.three_letters(e) for e in languages.listed(record.language) if languages.code(e)
    ]


def _fixed(entry: Entry) -> str:
    """Field 008. A bar is MARC's mark for what was not coded."""
    year = entry.record.year
    dated = f"s{year:04}    " if year else "nuuuuuuuu"
    language = next((each for each in _languages(entry.record) if len(each) == 3), "und")
    return f"{entry.entered_at:%y%m%d}{dated}xx {'|' * 17}{language} d"


def _description(record: Record) -> Iterator[Field]:
    has_main = bool(record.authors) and record.authors[0].role == "author"
    for at, each in enumerate(record.authors):
        tag = ("1" if has_main and not at else "7") + ("10" if each.corporate else "00")
        form = "2 " if each.corporate else "1 " if "," in each.name else "0 "
        yield _field(tag, form, a=each.name, e=each.role, _4=mapping.RELATORS[each.role])
    if len(spoken := _languages(record)) > 1:
        yield Field("041", "  ", [("a", each) for each in spoken])
    skipped = next((len(w) for w in ("The ", "An ", "A ") if record.title.startswith(w)), 0)
    yield _field("245", f"{has_main:d}{skipped}", a=record.title)
    yield _field("246", "3 ", a=record.alternative_title)
    yield _field("250", a=record.edition)
    published = record.date or record.year
    yield _field("264", " 1", a=record.publication_place, b=record.publisher, c=published)
    yield _field("300", a=record.medium)
    yield _field("310", a=record.update_frequency)
    yield _field("342", "05", a=record.reference_system)
    yield _field("490", "0 ", a=record.source, v=record.source and record.volpart)
    for tag, text in (("500", record.comments), ("520", record.abstract)):
        yield from (_field(tag, a=paragraph) for paragraph in text.split("\n\n"))
    if level := access.level_of(record):
        yield _field("506", "0 " if level == access.OPEN else "1 ", a=access.STATEMENTS[level])
    yield _field("540", **{"u" if is_followable(record.licence) else "f": record.licence})
    yield from (_field("540", a=each) for each in record.access_constraints.split("\n\n"))
    yield _field("542", f=record.copyright)
    yield from (_field("651", " 4", a=each) for each in record.places)
    yield from (_field("653", a=each) for each in record.keywords)
    yield _field("655", " 7", a=record.type, _2=record.type and "local")
    yield _field("655", " 4", a=record.subtype)
    yield from (_field("690", a=each) for each in record.themes)


def _extent(record: Record) -> Iterator[Field]:
    """One 034 and one 255 for each part of the footprint."""
    scale = f"Scale 1:{record.scale:,}" if record.scale else "Scale not given"
    form = "1 " if record.scale else "0 "
    boxes = dict.fromkeys(part.rectangle for part in record.footprint.counted)
    for box in boxes:
        edges = {"d": (box.west, "EW"), "e": (box.east, "EW"), "f": (box.north, "NS")}
        edges["g"] = (box.south, "NS")
        coded = {code: f"{sides[at < 0]}{abs(at):010.6f}" for code, (at, sides) in edges.items()}
        yield _field("034", form, a="a", b=record.scale, **coded)
        yield _field("255", a=scale, c=statement_of(box))
    if record.scale and not boxes:
        yield _field("034", form, a="a", b=record.scale)
        yield _field("255", a=scale)


def _references(entry: Entry, options: WriteOptions) -> Iterator[Field]:
    record = entry.record
    yield _field("020", a=record.isbn)
    yield _field("022", a=record.issn)
    yield _field("024", "7 ", a=record.doi, _2=record.doi and "doi")
    for each in record.identifiers:
        yield _field("024", "7 " if each.scheme else "8 ", a=each.value, _2=each.scheme)
    if all(each.title != record.larger_work for each in record.relations):
        yield _field("773", "0 ", t=record.larger_work)
    for other in all_relations(record, options.address):
        tag = _TAGS.get(other.kind, "787")
        yield _field(
            tag, "00" if tag in ("780", "785") else "0 ", t=other.title, o=other.identifier
        )
    page = Link(options.address(entry.catno))
    for link in (page, *options.links(entry)):
        protocol = protocol_of(link)
        yield _field(
            "856",
            ("7" if protocol else "4") + ("0" if link.kind == "download" else "2"),
            _3=mapping.MATERIALS.get(link.kind),
            u=link.url,
            y=link.label,
            q=link.media_type,
            s=link.size,
            f=link.layer,
            _2=protocol,
        )
