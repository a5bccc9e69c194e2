"""Chooses the coasts, waters, borders, roads and railways, and the zooms at which each shows."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from basemaps.prepare.sources import Column, Shapefiles, small_rivers
from basemaps.prepare.writer import Writer, both_names
from basemaps.store import LAST_ZOOM

# From this zoom the shores are GSHHG's, which are true to about 200 m.
CLOSE = 7
# From this zoom North America has Natural Earth's denser roads.
DENSE_ROADS = 8
# Degrees by which a line may be moved to save points: about 150 m.
TOLERANCE = 0.0015
# A tile decodes whole features, so a continent is cut into pieces of at most this many points.
PIECE = 2000


def add(writer: Writer, files: Shapefiles) -> None:
    for step in (_land, _lakes, _rivers, _borders, _roads, _cover):
        step(writer, files)


def _land(writer: Writer, files: Shapefiles) -> None:
    for names, first, last, tolerance in (
        (["ne_50m_land"], 0, 4, 0.01),
        (["ne_10m_land"], 5, CLOSE - 1, 0.004),
        (["GSHHS_h_L1", "GSHHS_h_L5"], CLOSE, LAST_ZOOM, 0),
    ):
        land = shapely.get_parts(np.concatenate([files.read(name)["shape"] for name in names]))
        # Natural Earth marks 0°, 0° with an island that is not there.
        land = land[np.abs(shapely.bounds(land)).max(axis=1) > 0.1]
        # Pieces overlap by four pixels, so that each hides the other's cut edge.
        overlap = 4 * 360 / 256 / 2 ** max(first, 1)
        large = shapely.get_num_coordinates(land) > PIECE
        pieces = [p for each in land[large] for p in (_pieces(each, overlap) if first else [each])]
        writer.add("land", [*land[~large], *pieces], first, last, tolerance=tolerance)
        if first < CLOSE:  # the Caspian Sea
            holes = [shapely.Polygon(ring) for each in land[large] for ring in each.interiors]
            writer.add("lake", holes, first, last, tolerance=tolerance)


def _pieces(area: BaseGeometry, overlap: float) -> Iterator[BaseGeometry]:
    west, south, east, north = area.bounds
    side = max(east - west, north - south)
    if side < overlap * 8 or (shapely.get_num_coordinates(area) <= PIECE and side < 30):
        yield area
        return
    x, y = (west + east) / 2, (south + north) / 2
    halves = (
        [(-181, -91, x + overlap, 91), (x - overlap, -91, 181, 91)]
        if east - west == side
        else [(-181, -91, 181, y + overlap), (-181, y - overlap, 181, 91)]
    )
    for half in halves:
        for part in shapely.get_parts(shapely.clip_by_rect(area, *half)):
            yield from _pieces(part, overlap)


def _lakes(writer: Writer, files: Shapefiles) -> None:
    lakes, close = files.read("ne_10m_lakes", "min_zoom"), files.read("GSHHS_h_L2")["shape"]
    # GSHHG is older than many reservoirs.
    last = np.full(len(lakes["shape"]), LAST_ZOOM)
    last[shapely.STRtree(close).query(lakes["shape"], "intersects")[0]] = CLOSE - 1
    writer.add("lake", lakes["shape"], lakes["min_zoom"], last, tolerance=TOLERANCE)
    writer.add("lake", close, CLOSE)
    writer.add("lake_island", files.read("GSHHS_h_L3")["shape"], CLOSE)


def _rivers(writer: Writer, files: Shapefiles) -> None:
    rivers = files.read("ne_10m_rivers_lake_centerlines", "min_zoom", "name", "name_en", "name_de")
    english = np.where(rivers["name_en"].astype(bool), rivers["name_en"], rivers["name"])
    text = list(map(both_names, english, rivers["name_de"]))
    lines = shapely.line_merge(rivers["shape"])
    writer.add("river", lines, rivers["min_zoom"].clip(3, 7), text=text, tolerance=TOLERANCE)
    # Where both sources have a river, their courses differ a little: keep one.
    taken = _cells(shapely.get_coordinates(shapely.segmentize(lines, 0.02)))
    taken = np.unique(np.add.outer(np.unique(taken), [x * 10_000 + y for x in _BY for y in _BY]))
    points, owners = shapely.get_coordinates(small_rivers(), return_index=True)
    apart = ~np.isin(_cells(points), taken)
    streams = _runs(points, (apart[:-1] | apart[1:]) & (owners[:-1] == owners[1:]))[0]
    writer.add("stream", streams[shapely.get_num_coordinates(streams) > 3], CLOSE)


_BY = (-1, 0, 1)


def _cells(points: Column) -> Column:
    """Numbers the squares of about 3 km that the points lie in."""
    return np.asarray(np.floor(points / 0.03).astype(int) @ (10_000, 1))


def _runs(points: Column, joined: Column) -> tuple[Column, Column]:
    """The lines through the points that are `joined` to the next, and where each starts."""
    before, after = np.append(False, joined), np.append(joined, False)
    starts, used = after & ~before, before | after
    lines = shapely.linestrings(points[used], indices=starts.cumsum()[used] - 1)
    return np.asarray(lines), np.flatnonzero(starts)


def _borders(writer: Writer, files: Shapefiles) -> None:
    borders = files.read("ne_10m_admin_0_boundary_lines_land", "featurecla", "min_zoom")
    agreed = np.array([kind.startswith("International") for kind in borders["featurecla"]])
    first = np.nan_to_num(borders["min_zoom"]).clip(1)
    for kind, chosen in (("border", agreed), ("disputed_border", ~agreed)):
        writer.add(kind, borders["shape"][chosen], first[chosen], tolerance=TOLERANCE)

    # A state border is an edge that two states of one country share.
    states = files.read("ne_10m_admin_1_states_provinces_lakes", "adm0_a3", "min_zoom")
    parts, state = shapely.get_parts(states["shape"], return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    points, ring = shapely.get_coordinates(rings, return_index=True)
    state = state[part][ring]
    country = np.unique(states["adm0_a3"], return_inverse=True)[1][state[:-1]]
    middles = ((points[:-1] + points[1:] + 400) * 1e5).round().astype(np.int64)
    edges = (middles[:, 0] * 10**8 + middles[:, 1]) * 300 + country
    _, once, uses = np.unique(edges, return_index=True, return_counts=True)
    shared = np.zeros(len(edges), bool)
    shared[once[uses > 1]] = True
    lines, starts = _runs(points, shared & (ring[:-1] == ring[1:]))
    first = states["min_zoom"][state[starts]].round().clip(3, 9)
    writer.add("state_border", lines, first, tolerance=TOLERANCE)


def _roads(writer: Writer, files: Shapefiles) -> None:
    # By kind, first zoom, last zoom and route number, so that stretches can be joined.
    groups: dict[tuple[str, int, int, str], list[BaseGeometry]] = defaultdict(list)
    for road in files.rows("ne_10m_roads", "type", "min_zoom", "sov_a3", "expressway"):
        if not road["type"].startswith("Ferry"):
            is_main = road["expressway"] or road["type"] == "Major Highway"
            kind = "highway" if is_main else "road" if road["min_zoom"] < 7.5 else "minor_road"
            first = 5 if road["min_zoom"] <= 3 else 6 if road["min_zoom"] <= 5 else 7
            last = DENSE_ROADS - 1 if road["sov_a3"] in ("USA", "CAN", "MEX") else LAST_ZOOM
            groups[kind, first + (kind == "minor_road"), last, ""].append(road["shape"])
    for road in files.rows("ne_10m_roads_north_america", "type", "class", "prefix", "number"):
        if road["type"] not in ("Ferry", "Trail", "Winter"):
            kind = _NORTH_AMERICAN.get(road["type"], "minor_road")
            is_signed = road["prefix"] in ("I", "US") and (road["number"] or "").isdigit()
            number = f"{road['prefix']} {road['number']}" if is_signed else ""
            groups[kind, DENSE_ROADS, LAST_ZOOM, number].append(road["shape"])
    for rail in files.rows("ne_10m_railroads", "featurecla", "scalerank"):
        if rail["featurecla"] == "Railroad":
            groups["railway", 7 if rail["scalerank"] <= 8 else 8, LAST_ZOOM, ""].append(
                rail["shape"]
            )
    for (kind, first, last, number), lines in groups.items():
        simple = shapely.simplify(shapely.get_parts(lines), TOLERANCE, preserve_topology=False)
        joined = shapely.line_merge(shapely.multilinestrings(simple))
        writer.add(kind, [joined], first, last, text=number)


_NORTH_AMERICAN = {
    "Freeway": "highway",
    "Tollway": "highway",
    "Primary": "road",
    "Secondary": "road",
}


def _cover(writer: Writer, files: Shapefiles) -> None:
    towns = files.read("ne_10m_urban_areas", "min_zoom")
    writer.add("town_area", towns["shape"], towns["min_zoom"].clip(5), tolerance=0.003)
    ice = files.read("ne_10m_glaciated_areas", "min_zoom")
    writer.add("ice", ice["shape"], ice["min_zoom"], tolerance=0.003)
