"""The members that the standard wants as codes: the licence by SPDX, the language by RFC 5646.

What the entry itself says goes beside them where it differs, so that a feature loses nothing.
"""

import re

from portal.core.text.cleaning import line, paragraphs
from portal.formats import languages
from portal.formats.json_stream import Json
from portal.formats.licences import spdx_id
from portal.formats.record import FIELDS, Record

OTHER_LICENCE = "other"
_STATED = {"licence": "licenseAsStated", "language": "languageAsStated"}


def members(record: Record) -> Json:
    """A feature's properties for a record's licence, languages and identifiers."""
    found: Json = {}
    if record.licence:
        found["license"] = _licence(record.licence)
    if record.language:
        found["language"] = {"code": _tag(record.language)}
    if len(listed := languages.listed(record.language)) > 1:
        found["resourceLanguages"] = [{"code": _tag(each)} for each in listed]
    for name, member in _STATED.items():
        if (stated := getattr(record, name)) and _CODE[name](stated) != stated:
            found[member] = stated
    pairs = [("doi", record.doi), ("isbn", record.isbn), ("issn", record.issn)]
    pairs += [(each.scheme, each.value) for each in record.identifiers]
    if ids := [({"scheme": s} if s else {}) | {"value": value} for s, value in pairs if value]:
        found["externalIds"] = ids
    return found


def licence_links(record: Record, page: str) -> list[Json]:
    """A link to the terms of a licence that has no SPDX identifier. The entry's page has them."""
    if not record.licence or spdx_id(record.licence):
        return []
    is_address = re.fullmatch(r"https?://\S+", record.licence)
    return [{"rel": "license", "href": record.licence if is_address else page, "type": "text/html"}]


def read_stated(record: Record, properties: Json) -> None:
    """Puts the stated words back in place of the codes, unless someone has changed a code."""
    for name, member in _STATED.items():
        stated = properties.get(member)
        if isinstance(stated, str) and _CODE[name](stated) == getattr(record, name):
            setattr(record, name, paragraphs(stated) if FIELDS[name].long else line(stated))


def _licence(stated: str) -> str:
    return spdx_id(stated) or OTHER_LICENCE


def _tag(language: str) -> str:
    """`und` is the tag of a language that cannot be determined."""
    if re.fullmatch(r"[a-z]{2}(-[A-Z][a-z]{3})?-[A-Z]{2}", language):
        return language
    return languages.code(language) or "und"


_CODE = {"licence": _licence, "language": _tag}
