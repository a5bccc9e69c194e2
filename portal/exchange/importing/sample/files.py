"""The sample's attachments: maps, grids and sample sites, in the heart of each district."""

import io
import json
import random
from dataclasses import replace

import shapely
from shapely.geometry.base import BaseGeometry

from portal.core.files.service import store_bytes
from portal.curation.attachments.images import make_copies
from portal.curation.attachments.uploads import media_type_of
from portal.exchange.importing.sample import pictures
from portal.exchange.importing.sample.districts import District
from portal.formats.record import Attachment, Record

# By a word of the title: the grid's unit, the spread of its values, and how much detail it has.
_GRIDS = {"gravity": ("mGal", 18, 3), "magnetic": ("nT", 400, 5)}


def attach_files(records: list[Record], districts: list[District]) -> None:
    """Store files for the first district's sheet, and for a few entries of the others."""
    first, *others = districts
    inside = first.sheet.rectangle.geometry.buffer(-0.01)
    for record in records:
        places: list[tuple[BaseGeometry, District]] = [(inside, first)]
        # Each map slows the first start, so these get only the newest.
        places += [(each.centre, each) for each in others if record.edition in ("", "3")]
        area = record.footprint.geometry
        district = next((each for place, each in places if place.intersects(area)), None)
        if district and (made := _file_of(record, district)):
            record.attachments = (_stored(*made),)


def _file_of(record: Record, district: District) -> tuple[str, bytes] | None:
    area, fold = record.footprint.geometry, district.radius / 2.5
    assert area is not None
    if record.type == "Geological Map" and record.scale and record.scale <= 250_000:
        return "geology.tif", pictures.geological_map(area, int(record.edition), fold)
    if record.type.startswith("Geophysical"):
        for word, (unit, spread, octaves) in _GRIDS.items():
            if word in record.title.split():
                return f"{word}.tif", pictures.grid(area, unit, spread, fold / 2, octaves)
    if record.type == "Geochemical Survey":
        return "samples.geojson", _analyses(area, random.Random(record.title))
    return None


def _analyses(sites: BaseGeometry, dice: random.Random) -> bytes:
    features = [
        {
            "type": "Feature",
            "geometry": site.__geo_interface__,
            "properties": {
                "Sample": f"Invented {number}",
                **{f"{each} (ppm)": round(dice.lognormvariate(4, 1)) for each in ("Cu", "Zn")},
            },
        }
        for number, site in enumerate(shapely.get_parts(sites), 1)
    ]
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _stored(name: str, content: bytes) -> Attachment:
    kept, file = store_bytes([content]), io.BytesIO(content)
    plain = Attachment(kept.checksum, name, kept.size, media_type_of(file, name))
    # These bytes are our own, so they need no child process. A grid's colours come from its job.
    if name != "geology.tif" or not (copies := make_copies(io.BytesIO(content))):
        return plain
    small, large = (store_bytes([each]).checksum for each in (copies.thumbnail, copies.preview))
    return replace(plain, thumbnail=small, preview=large)
