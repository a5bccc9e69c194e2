"""An Update by property: the names are those of filters, the values as typed in a table's cell."""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace

from portal.catalog.own_fields.definitions import own_fields
from portal.core.errors import BadInputError
from portal.core.text.cleaning import lines
from portal.core.text.words import plain
from portal.formats import dates, gml, names, xml
from portal.formats.ogc_records.mapping import PROPERTIES
from portal.formats.own_fields.model import in_order
from portal.formats.own_fields.values import parse_own
from portal.formats.record import Record
from portal.formats.values import parse_value
from portal.formats.xml import Element
from portal.search.conditions.queryables import queryable
from portal.web.context import db
from spatial.footprint import Footprint

Change = Callable[[Record], Record]

_WORDS = {"theme": "themes", "keyword": "keywords", "place": "places"}
# Of XPath, only the way to an element of the record itself: a deeper title is another's title.
_NAME = re.compile(r"(?:/?(?:\w+:)?Record/|\./|/)?([\w:]+)")


def read(given: Sequence[Element]) -> list[Change]:
    """The changes that `RecordProperty` elements ask for. A name is repeated for a list."""
    values: dict[str, list[Element]] = {}
    for each in given:
        values.setdefault(_name(xml.text(each, "Name")), []).extend(xml.find(each, "Value"))
    return [_change(name, listed) for name, listed in values.items()]


def applied(record: Record, changes: Sequence[Change]) -> Record:
    for change in changes:
        record = change(record)
    return record


def with_subjects(record: Record, subjects: Sequence[str], themes: Collection[str]) -> Record:
    """Dublin Core has one list of subjects. Those that are the entry's themes stay themes."""
    said, known = set(map(plain, subjects)), set(map(plain, themes))
    return replace(
        record,
        themes=tuple(each for each in themes if plain(each) in said),
        keywords=tuple(each for each in subjects if plain(each) not in known),
    )


def _name(said: str) -> str:
    if found := _NAME.fullmatch(said):
        try:
            return queryable(found[1], db()).name
        except BadInputError:
            pass
    raise BadInputError(f"There is no property {said[:100]!r}. Use a name such as dc:title.")


def _change(name: str, values: list[Element]) -> Change:
    texts = ["".join(each.itertext()) for each in values]
    if name == "geometry":
        return _setting(footprint=_footprint(values))
    if name == "subject":
        return lambda record: with_subjects(record, lines(texts), record.themes)
    if name == "author":
        authors = tuple(map(names.author, lines(texts)))
        return lambda record: replace(
            record, authors=(*authors, *(each for each in record.authors if each.role != "author"))
        )
    if name in _WORDS:
        return _setting(**{_WORDS[name]: lines(texts)})
    own = next((each for each in own_fields(db()) if each.name == name), None)
    if len(texts) > 1 and not (own and own.kind == "terms"):
        raise BadInputError(f"The property {name} takes one value, not {len(texts)}.")
    text = "; ".join(texts)
    if name == "issued":
        year, date = dates.year_and_date(text.strip())
        if text.strip() and not year:
            raise BadInputError(f"{text[:40]!r} is not a date.")
        return _setting(year=year, date=date)
    if field := PROPERTIES.get(name):
        return _setting(**{field.name: parse_value(field, text)})
    if own:
        value = parse_own(own, text)
        return lambda record: replace(record, own_values=in_order((*record.own_values, value)))
    raise BadInputError(f"The property {name} cannot be set. Update the whole record instead.")


def _setting(**values: object) -> Change:
    return lambda record: replace(record, **values)  # type: ignore[arg-type]


def _footprint(values: list[Element]) -> Footprint:
    faults: list[str] = []
    parts = []
    for value in values:
        boxes = xml.find(value, "BoundingBox", "WGS84BoundingBox")
        found = [part for box in boxes for part in gml.ows_box(box, faults.append)]
        found += gml.parts_in(value, faults.append)
        if not found and (len(value) or (value.text or "").strip()):
            faults.append("the extent was left out: it is no ows:BoundingBox or GML shape")
        parts += found
    if lost := [each for each in faults if "left out" in each]:
        raise BadInputError(f"The footprint cannot be used: {lost[0].partition(': ')[2]}.")
    return Footprint(tuple(parts))
