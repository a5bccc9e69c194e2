"""Reads and writes FGDC's attribute definitions and spatial reference."""

import functools
import re

from portal.core.text.cleaning import lines
from portal.formats.record import Attribute, Record
from portal.formats.xml import Element, find, text, texts
from portal.formats.xml_writer import Builder

UNKNOWN = "Unknown"

_GEOGRAPHIC = "Geographic coordinates"
_add = Builder({}).add


def attributes_of(element: Element) -> tuple[Attribute, ...]:
    """The attributes of all the tables that a record describes."""
    found = (
        Attribute(
            text(each, "attrlabl"),
            text(each, "attrdef").replace(UNKNOWN, "") and text(each, "attrdef"),
            text(each, "attrtype"),
            _domain_of(each),
        )
        for each in find(element, "eainfo/detailed/attr")
    )
    return tuple(dict.fromkeys(each for each in found if each.name))


def _domain_of(attribute: Element) -> str:
    said = [" = ".join(texts(each, "edomv", "edomvd")) for each in find(attribute, "attrdomv/edom")]
    for each in find(attribute, "attrdomv/rdom"):
        ends = " to ".join(texts(each, "rdommin", "rdommax"))
        said.append(f"{ends} {text(each, 'attrunit')}")
    said += texts(attribute, "attrdomv/codesetd/codesetn", "attrdomv/udom")
    return "; ".join(each for each in lines(said) if each != UNKNOWN)


def add_attributes(root: Element, record: Record) -> None:
    """Writes a record's attributes, if it has any."""
    if not record.attributes:
        return
    table = _add(root, "eainfo/detailed")
    entity = _add(table, "enttyp")
    for name, said in (("enttypl", record.title), ("enttypd", UNKNOWN), ("enttypds", UNKNOWN)):
        _add(entity, name, said)
    for each in record.attributes:
        attribute = _add(table, "attr")
        _add(attribute, "attrlabl", each.name)
        # The standard has no element for the type.
        _add(attribute, "attrdef", each.definition or UNKNOWN)
        _add(attribute, "attrdefs", UNKNOWN)
        _add(attribute, "attrdomv/udom", each.values or UNKNOWN)


def reference_system_of(element: Element) -> str:
    """The projection or grid, with its zone and its datum."""
    for system in find(element, "spref/horizsys"):
        if named := text(system, "cordsysn/projcsn"):
            return named
        zones = (each for each in system.iterfind(".//*") if str(each.tag).endswith("zone"))
        zone = next((f"zone {text(each, '.')}" for each in zones), "")
        kind = text(system, ".//gridsysn", ".//mapprojn", ".//localpd", "local/localdes")
        datum = text(system, "geodetic/horizdn", "cordsysn/geogcsn")
        if find(system, "geograph") and not re.match(r"EPSG:", datum):
            kind = _GEOGRAPHIC
        return ", ".join(each for each in lines([kind, zone, datum]) if each != UNKNOWN)
    return ""


def add_reference_system(root: Element, name: str) -> None:
    """Writes a reference system by its name alone, since the record holds no parameters."""
    if not name:
        return
    system = _add(root, "spref/horizsys")
    if name.startswith(_GEOGRAPHIC) or _is_geographic(name):
        _unknown(_add(system, "geograph"), "latres", "longres", "geogunit")
        datum = _add(system, "geodetic")
        _add(datum, "horizdn", name.removeprefix(_GEOGRAPHIC).removeprefix(", ") or UNKNOWN)
        _unknown(datum, "ellips", "semiaxis", "denflat")
    else:
        projection = _add(system, "planar/mapproj")
        _add(projection, "mapprojn", name)
        _add(projection, "otherprj", name)


def _unknown(parent: Element, *names: str) -> None:
    for name in names:
        _add(parent, name, UNKNOWN)


@functools.lru_cache(maxsize=256)
def _is_geographic(name: str) -> bool:
    if not re.fullmatch(r"EPSG:\d+", name):
        return False
    import pyproj  # slow to import

    try:
        return bool(pyproj.CRS(name).is_geographic)
    except pyproj.exceptions.CRSError:
        return False
