"""Maps the usual names of columns to the fields of a record."""

import re
from collections.abc import Mapping
from functools import lru_cache

from rapidfuzz import process

from portal.core.errors import BadInputError
from portal.core.text.words import words
from portal.formats.own_fields.model import PREFIX
from portal.formats.record import FIELDS, SINGLE_FIELDS
from spatial.rectangle import EDGES

IGNORE = "ignore"
# A column of web addresses that is known by a word in its name, and the kind of link that it gives.
LINK_WORDS = {
    "thumbnail": "thumbnail",
    "metadata": "metadata",
    "order": "order",
    "download": "download",
    "pdf": "download",
    "wms": "service",
    "wfs": "service",
    "url": "page",
    "link": "page",
}

# Besides each field's own name and label. Where a table has two, the earlier one is read.
_NAMES = {
    "title": "map title, report title, document title, publication title, dataset title, "
    "product title, survey title, map name, survey name, dataset name, product name, name, "
    "well name, borehole name",
    "alternative_title": "alternate title, alt title, short title, subtitle",
    "abstract": "summary, description, desc, descr, descriptio",
    "german_abstract": "abstract de, abstract german, kurzfassung, zusammenfassung",
    "type": "entry type, item type, resource type, document type, publication type, "
    "product type, catalog type, catalogue type, cat type, kind",
    "subtype": "cat sub",
    "year": "publication year, year published, year of publication, pub year, date on map, "
    "map year, survey year, yr",
    "scale": "map scale, scale denominator, denominator",
    "language": "map language, lang",
    "comments": "comment, notes, note, remarks",
    "source": "series, series name, series title, journal, conference",
    "volpart": "volume, series number, report number, report no, map number",
    "pages": "pagination, page count",
    "publisher": "published by, publishing agency",
    "date": "publication date, date published, date of publication, pub date, published, "
    "issued, date issued",
    "release_year": "imprint year",
    "period_start": "start date, acquisition start date, begin date, date from, survey start, "
    "time coverage start",
    "period_end": "end date, acquisition end date, date to, survey end, time coverage end",
    "available_format": "file format",
    "lineage": "history, provenance",
    "owner_agency": "owner, agency",
    "licence": "license",
    "access_constraints": "rights, use constraints",
    "price": "unit price, retail price, cost",
    "tax": "gst, vat, sales tax",
    "available": "in stock",
    "released": "release date",
    "bookscan_id": "bookscan",
    "catno": "cat no, catalogue number, catalog number, catalogue no, catalog no, cat number, "
    "old catalogue number, old catno",
    "uuid": "guid",
    "id": "identifier, record id, entry id, item id, scan id, dataset id, product id, "
    "document id, report id, ref id, accession number",
    "address": "entry url, entry address",
    "authors": "author, creator, creators, originator, author names, author name",
    "corporate_authors": "corporate author, contractor, acquisition contractor",
    "editors": "editor",
    "compilers": "compiler",
    "supervisors": "supervisor",
    "contributors": "contributor",
    "corporate_contributors": "client",
    "themes": "theme",
    "keywords": "keyword, tags, subject, subjects",
    "german_keywords": "keywords de, keywords german, schlagwörter, schlagworte, stichwörter",
    "places": "place, place names, locality, region, state, state name, primary state name",
    "links": "link, url, urls, website, web address, uri",
    "related": "related entries, related catno",
    "stored_files": "stored file, file path",
    "files": "attachments, attached files, attachment",
    "sheets": "sheet, map sheet, map sheets, sheet name, sheet names, sheet id, sheet number, "
    "sheet no, quadrangle, quadrangles, quad, quads, qmq, qmqs",
    "bbox": "bounds, bounding box, bounding rectangle, envelope, extent, rectangle",
    "wkt": "geometry, geom, the geom, wkt geom, geometry wkt, footprint, shape",
    "longitude": "lon, long, lng, decimal longitude, x, easting",
    "latitude": "lat, decimal latitude, y, northing",
    "point": "lat lon, lat long, latitude longitude, position",
    "crs": "epsg, epsg code, srid, srs, coordinate system",
    "extent_how": "",
    "export_stamp": "",
    "public_files": "",
    **dict.fromkeys(EDGES, ""),
    **{f"{kind}_link": "" for kind in LINK_WORDS.values() if kind != "page"},
}
TARGETS = (*dict.fromkeys((*SINGLE_FIELDS, *_NAMES, *FIELDS)), IGNORE)

_NOISE = re.compile(
    "^geospatial|(ern)?(bounding|bound|most|limit|edge)|coordinate|coord|^bbox|bc$|bl$"
    "|(decimal)?deg(rees)?$|dms$|dd$"
)
_LON, _LAT = "(?:longitude|long|lon|lng|x)", "(?:latitude|lat|y)"


def _edge(side: str, end: str, axis: str, corner: str) -> re.Pattern[str]:
    word = f"(?:{side}(?:ern)?|{side[0]}|{end}(?:imum)?)"
    return re.compile(f"{side}|{side[0]}|{corner}|{word}{axis}|{axis}{word}")


_AXES = {
    "west": _edge("west", "min", _LON, "left"),
    "south": _edge("south", "min", _LAT, "bottom"),
    "east": _edge("east", "max", _LON, "right"),
    "north": _edge("north", "max", _LAT, "top"),
    "longitude": re.compile("longitude|long?"),
    "latitude": re.compile("latitude|lat"),
}


def normalise(name: str) -> str:
    """Drops a column name's case, spaces and punctuation, and a unit or plural in brackets."""
    return "".join(words(re.sub(r"(?<=\S)\s*[(\[][^()\[\]]*[)\]]", "", name)))


def _known() -> dict[str, tuple[str, int]]:
    known: dict[str, tuple[str, int]] = {}
    for target in TARGETS[:-1]:
        label = FIELDS[target].label if target in FIELDS else ""
        for rank, name in enumerate([target, label, *_NAMES.get(target, "").split(", ")]):
            if name:
                known.setdefault(normalise(name), (target, rank))
    # Shapefiles cut names to ten characters.
    cuts = [target[:10] for target in TARGETS]
    for target, cut in zip(TARGETS, cuts, strict=True):
        if len(target) > len(cut) and cuts.count(cut) == 1:
            known.setdefault(normalise(cut), (target, 15))
    return known


_KNOWN = _known()


@lru_cache(maxsize=4096)
def guess_target(name: str) -> tuple[str, int] | None:
    """Guesses a column's field from its name, with a rank that is lower for a surer name."""
    if len(name) > 80:
        return None
    key = normalise(name)
    if key in _KNOWN:
        return _KNOWN[key]
    bare = _NOISE.sub("", key)
    for axis, pattern in _AXES.items():
        if pattern.fullmatch(bare):
            return axis, 20 if len(bare) > 1 else 30
    if numbered := re.fullmatch(r"(author|editor|keyword|theme|sheet|url|link)\d\d?", key):
        return _KNOWN[numbered[1]]
    return None


def link_kind(name: str) -> str | None:
    """The kind of link that a column such as `Download GeoPDF` holds, if its cells are URLs."""
    named = words(name)
    return next((kind for word, kind in LINK_WORDS.items() if word in named), None)


def parse_mapping(columns: Mapping[str, str]) -> dict[str, str]:
    """Validates a user's mapping of columns to fields, and keys it by `mapping_key`."""
    checked = {}
    for name, wanted in columns.items():
        if wanted.startswith(PREFIX):
            # Only the reader knows the survey's own fields.
            checked[mapping_key(name)] = wanted
            continue
        found = (IGNORE, 0) if normalise(wanted) in ("", IGNORE) else guess_target(wanted)
        if found is None:
            near = process.extractOne(wanted.lower(), TARGETS, score_cutoff=70)
            hint = f"did you mean {near[0]}?" if near else f"use one of {', '.join(TARGETS)}"
            raise BadInputError(
                f"the column {name!r} is mapped to {wanted!r}, which is no field; {hint}", "column"
            )
        checked[mapping_key(name)] = found[0]
    return checked


def mapping_key(name: str) -> str:
    """A column's name without case or punctuation, as a user's mapping is looked up."""
    return "".join(words(name)) or name.strip()
