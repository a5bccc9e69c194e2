"""The .mif of any record and its files, which `to_record` reads back."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import shapely

from portal.formats import links, list_values, names
from portal.formats.mif.document import Mif, Parameter
from portal.formats.mif.syntax import MAX_BYTES, VERSION
from portal.formats.mif.to_record import DUBLIN_CORE, LISTS
from portal.formats.record import LIST_FIELDS, SINGLE_FIELDS, Record
from spatial.footprint import Footprint, Part
from spatial.rectangle import EDGES, Rectangle

# That of the paper's examples.
MIF_VERSION = "1.0.2"

_NAMES = {field: f"DBC_{term}" for term, field in DUBLIN_CORE.items()}
_UNSTATED = Record(type="Dataset", dataset=True)


class FileDescription(NamedTuple):
    """A file as a .mif describes it."""

    # Its path from the .mif, such as `data/rocks.csv`.
    name: str
    size: int
    checksum: str


def mif_of(
    record: Record,
    files: Iterable[FileDescription],
    identifier: str = "",
    further: Iterable[Parameter] = (),
) -> Mif:
    """Builds the .mif of a record's public fields and its files."""
    record = record.public()
    parameters = [
        Parameter("MIF Version", VERSION, MIF_VERSION),
        Parameter("Identifier", "DBC_Identifier", identifier),
        *_fields(record),
        *_lists(record),
        *further,
        *_footprint(record.footprint),
    ]
    for number, file in enumerate(files, 1):
        parameters += (
            Parameter("ADO", f"ADO_File-{number}_FileName", file.name),
            Parameter("Bytes", f"ADO_File-{number}_Size", str(file.size)),
            Parameter("SHA-256", f"ADO_File-{number}_SHA-256", file.checksum),
        )
    return Mif(tuple(each for each in parameters if each.value))


def _fields(record: Record) -> Iterator[Parameter]:
    for name, field in SINGLE_FIELDS.items():
        value = getattr(record, name)
        if value not in (None, "") and (name == "type" or value != getattr(_UNSTATED, name)):
            text = ("yes" if value else "no") if field.kind is bool else str(value)
            own = f"CAT_{name.title().replace('_', '-')}"
            yield Parameter(field.label, _NAMES.get(name, own), text)


def _lists(record: Record) -> Iterator[Parameter]:
    for number, author in enumerate(record.authors, 1):
        name = f"DBC_Creator-{number}"
        yield Parameter("Creator", name, author.name)
        if author.role != "author":
            yield Parameter("Role", f"{name}_Role", author.role)
        if names.author(author.name, author.role) != author:
            kind = "organisation" if author.corporate else "person"
            yield Parameter("Kind", f"{name}_Kind", kind)
    for name, field in LISTS.items():
        for number, item in enumerate(getattr(record, field), 1):
            word = list_values.item_text(LIST_FIELDS[field], item)
            yield Parameter(name[4:].replace("-", " "), f"{name}-{number}", word)
    for number, link in enumerate(record.links, 1):
        name = f"CAT_Link-{number}"
        yield Parameter("Link", name, link.url)
        yield Parameter("Label", f"{name}_Label", link.label)
        yield Parameter("Kind", f"{name}_Kind", link.kind)
        yield Parameter("Media type", f"{name}_Media-Type", link.media_type)
        for part in links.DETAILS:
            yield Parameter(part.title(), f"{name}_{part.title()}", getattr(link, part))


def _footprint(footprint: Footprint) -> list[Parameter]:
    """Its bounding rectangle alone, where its shapes would fill half of the largest .mif."""
    parts = enumerate(footprint.parts, 1)
    whole = [each for number, part in parts for each in _part(part, f"DBC_Coverage_Part-{number}")]
    size = sum(len(each.label) + len(each.name) + len(each.value) for each in whole)
    if size > MAX_BYTES // 2 and (around := footprint.rectangle):
        return list(_part(Part(around), "DBC_Coverage_Bounds"))
    return whole


def _part(part: Part, branch: str) -> Iterator[Parameter]:
    yield Parameter("Sheet", f"{branch}_Sheet", part.sheet or "")
    if isinstance(part.shape, Rectangle):
        for edge, degrees in zip(EDGES, part.shape.bounds, strict=True):
            yield Parameter(edge.title(), f"{branch}_{edge.title()}", repr(float(degrees)))
    else:
        yield Parameter("Shape", f"{branch}_WKT", shapely.to_wkt(part.shape, rounding_precision=-1))
