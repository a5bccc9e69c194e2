"""The position of a PDF's first page, in ISO 32000's encoding or the OGC's older one."""

from pathlib import Path
from typing import Any

import numpy as np
import pypdf
import shapely

from spatial.crs import parse_crs
from spatial.raster.georeference import Georeference

# By the start of the codes in OGC 08-139r3, which come from NGA's GEOTRANS.
_DATUMS = {
    **dict.fromkeys(("WGE", "WE"), "+datum=WGS84"),
    "NAR": "+datum=NAD83",
    "NAS": "+datum=NAD27",
    "AUA": "+ellps=aust_SA +towgs84=-133,-48,148",
    "AUG": "+ellps=aust_SA +towgs84=-134,-48,149",
}
_PROJECTIONS = {
    **{"GEOGRAPHIC": "longlat", "UT": "utm", "TC": "tmerc", "PH": "poly"},
    **{"LE": "lcc", "AC": "aea", "MC": "merc"},
}
_PARAMETERS = {
    **{"/CentralMeridian": "lon_0", "/OriginLatitude": "lat_0", "/ScaleFactor": "k"},
    **{"/StandardParallelOne": "lat_1", "/StandardParallelTwo": "lat_2"},
    **{"/FalseEasting": "x_0", "/FalseNorthing": "y_0", "/Zone": "zone"},
}


def page_georeference(path: Path) -> Georeference | None:
    """Takes points on the page, from its bottom left, to the Earth. None if that is not stated.

    Of several map frames the largest counts, since the others are insets.
    """
    try:
        page = pypdf.PdfReader(path).pages[0]
        if frames := [each for each in _listed(page, "/VP") if "/GPTS" in _part(each, "/Measure")]:
            return _of_viewport(max(frames, key=lambda each: _area(each["/BBox"])))
        if frames := _listed(page, "/LGIDict"):
            return _of_frame(max(frames, key=lambda each: _area(_part(each, "/Neatline"))))
    except (pypdf.errors.PyPdfError, LookupError, TypeError, ValueError, AttributeError):
        pass  # The page can still be shown, and placed by hand.
    return None


def _of_viewport(viewport: Any) -> Georeference:
    measure, box = viewport["/Measure"], _numbers(viewport["/BBox"]).reshape(2, 2)
    system = measure["/GCS"]
    crs = parse_crs(str(system["/WKT"]) if "/WKT" in system else f"EPSG:{system['/EPSG']}")
    shares = _numbers(_part(measure, "/LPTS") or [0, 0, 0, 1, 1, 1, 1, 0]).reshape(-1, 2)
    # Latitudes and longitudes, in the map's own datum.
    degrees = _numbers(measure["/GPTS"]).reshape(-1, 2)[:, ::-1]
    if crs.is_geographic:
        positions = np.column_stack([np.unwrap(degrees[:, 0], period=360), degrees[:, 1]])
    else:
        from pyproj import Transformer

        project = Transformer.from_crs(crs.system.geodetic_crs, crs.system, always_xy=True)
        positions = np.column_stack(project.transform(degrees[:, 0], degrees[:, 1]))
    return Georeference.fitted(crs.definition, box[0] + shares * (box[1] - box[0]), positions)


def _of_frame(frame: Any) -> Georeference:
    crs = parse_crs(_system(frame["/Projection"])).definition
    if "/CTM" in frame:
        a, b, c, d, e, f = _numbers(frame["/CTM"]).tolist()
        return Georeference(crs, (a, c, e, b, d, f, 0, 0, 1))
    table = np.array([_numbers(each) for each in _listed(frame, "/Registration")])
    return Georeference.fitted(crs, table[:, :2], table[:, 2:])


def _system(said: Any) -> str:
    if "/WKT" in said:
        return str(said["/WKT"])
    datum = said["/Datum"]
    if isinstance(datum, str):
        words = [_DATUMS[datum[:3]]]
    else:
        shape, shift = datum["/Ellipsoid"], _part(datum, "/ToWGS84")
        words = [f"+a={float(shape['/SemiMajorAxis'])} +rf={float(shape['/InvFlattening'])}"]
        if shift:
            words.append("+towgs84=" + ",".join(str(float(shift[f"/d{axis}"])) for axis in "xyz"))
    words += [f"+{to}={float(said[name]):.12g}" for name, to in _PARAMETERS.items() if name in said]
    if _part(said, "/Hemisphere") == "S":
        words.append("+south")
    if _part(said, "/Units") == "FT":
        words.append("+units=ft")
    return f"+proj={_PROJECTIONS[said['/ProjectionType']]} {' '.join(words)}"


def _part(owner: Any, name: str) -> Any:
    # `get` would not follow a reference.
    return owner[name] if name in owner else ()  # noqa: SIM401


def _listed(owner: Any, name: str) -> list[Any]:
    found = _part(owner, name)
    return [found] if isinstance(found, dict) else [each.get_object() for each in found]


def _numbers(values: Any) -> Any:
    """The OGC's encoding writes them as strings."""
    return np.array([float(each) for each in values])


def _area(values: Any) -> float:
    points = _numbers(values).reshape(-1, 2)
    return float(shapely.MultiPoint(points).envelope.area) if len(points) else 0
