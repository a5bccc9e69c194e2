"""The fields of a MARCXML record, without the punctuation that cataloguers put between them."""

import re
from collections import defaultdict
from typing import NamedTuple

from portal.core.text.cleaning import line, lines
from portal.formats import xml
from portal.formats.xml import Element
from portal.formats.xml_writer import Builder

NAMESPACE = "http://www.loc.gov/MARC21/slim"
BUILDER = Builder({"marc": NAMESPACE}, "marc")

# A stop that ends an initial or a usual abbreviation stays.
_KEEPS_STOP = re.compile(
    r"(?:\b[^\W\d]|\.\.|\b(?:ed|rev|Inc|Ltd|Co|Corp|Dept|Jr|Sr|etc|cm|in|proj|Va|Md|Colo|Calif))\.$"
)


class Field(NamedTuple):
    """One data field."""

    tag: str
    indicators: str
    subfields: list[tuple[str, str]]

    def each(self, codes: str) -> list[str]:
        """The values of these subfields, as they stand."""
        return [value for code, value in self.subfields if code in codes]

    def first(self, codes: str) -> str:
        return bare(next(iter(self.each(codes)), ""))

    def joined(self, codes: str) -> str:
        return bare(" ".join(self.each(codes)))


class Fields:
    """The fields of one record, by their tags."""

    def __init__(self, record: Element) -> None:
        self.leader = record.findtext("{*}leader") or ""
        self.control = {
            each.get("tag"): each.text or "" for each in xml.find(record, "controlfield")
        }
        self._by_tag: defaultdict[str, list[Field]] = defaultdict(list)
        self.in_order: list[Field] = []
        for each in xml.find(record, "datafield"):
            said = ((part.get("code") or "?", line(part.text)) for part in each)
            tag, indicators = each.get("tag", ""), [each.get(f"ind{n}") or " " for n in (1, 2)]
            self.in_order.append(Field(tag, "".join(indicators), [s for s in said if s[1]]))
            self._by_tag[tag].append(self.in_order[-1])

    def __call__(self, *tags: str) -> list[Field]:
        return [field for tag in tags for field in self._by_tag.get(tag, ())]

    def text(self, codes: str, *tags: str) -> str:
        """The subfields of the first field that has them, as one text."""
        return next(filter(None, (each.joined(codes) for each in self(*tags))), "")

    def terms(self, codes: str, *tags: str) -> tuple[str, ...]:
        """Each of these subfields on its own."""
        return lines([bare(value) for field in self(*tags) for value in field.each(codes)])

    def notes(self, codes: str, *tags: str) -> list[str]:
        """One text for each field, with its punctuation."""
        return list(lines([" ".join(field.each(codes)) for field in self(*tags)]))


def bare(text: str) -> str:
    """Strips the mark that only leads to the next subfield, or ends the field."""
    text = text.rstrip(" /:;,=+")
    return text if _KEEPS_STOP.search(text[-12:]) else text.removesuffix(".").rstrip()


def imprint_name(text: str) -> str:
    """A publisher or a place, or "" where the cataloguer says that it is not known."""
    name = unbracketed(bare(text))
    return "" if re.fullmatch(r"(?i)s\. ?[ln]\.?|.*not identified", name) else name


def unbracketed(text: str) -> str:
    """Strips the brackets around what a cataloguer supplied."""
    return re.sub(r"[\[\]]", "", text).strip()
