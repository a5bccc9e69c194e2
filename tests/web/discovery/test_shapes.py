"""Searching by an uploaded shape, and within a distance of any place."""

import io
import json
import math
import re
from urllib.parse import parse_qs, urlsplit

import geopandas
import pypdfium2
import pytest
import shapely
from pyproj import Geod
from sqlalchemy import func, select

from portal.search.filters.place_types import parse_distance
from portal.search.following import tasks as following
from portal.search.following.models import SubscriptionRow
from portal.search.shapes import reader, store
from portal.search.shapes.models import SavedShapeRow
from portal.web.discovery import shape_views
from spatial.errors import SpatialError

LICENCE = shapely.box(139.4, -20.2, 139.5, -20.1)
WITHIN = {"On it", "4.97 km east"}


@pytest.fixture
def around(catalog, db):
    """Areas that begin at the licence, and 30 m either side of 5 km from its eastern edge."""
    catalog.publish("On it", bbox="139.42,-20.18,139.44,-20.16")
    for kilometres in (4.97, 5.03):
        x, y, _ = Geod(ellps="WGS84").fwd(139.5, -20.15, 90, kilometres * 1000)
        catalog.publish(f"{kilometres} km east", bbox=f"{x},{y - 0.01},{x + 0.1},{y + 0.01}")
    db.commit()


def found(client, **parameters):
    answer = client.get("/api/collections/catalog/items", query_string=parameters)
    assert answer.status_code == 200, answer.text
    return {each["properties"]["title"] for each in answer.json["features"]}


def read(tmp_path, *shapes):
    features = [{"type": "Feature", "geometry": each.__geo_interface__} for each in shapes]
    path = tmp_path / "a.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    said = reader.read_shape([("a.geojson", path)], "", 0)
    return shapely.from_wkb(said["wkb"]), said


def test_every_kind_of_place_honours_the_distance(client, around):
    places = {
        "polygon": LICENCE.wkt,
        "bbox": "139.4,-20.2,139.5,-20.1",
        "sheet": "SF54-01",
        "place": "Mount Isa@au-250k:SF54-01",
        "shape": store.save_shape(LICENCE, "a.kml").key,
    }
    for name, value in places.items():
        assert found(client, **{name: value}) == {"On it"}, name
        assert found(client, **{name: value}, distance=5) == WITHIN, name
    assert found(client, point="139.5,-20.15", distance=5) == {"4.97 km east"}
    # Beside a point, the distance is the point's alone.
    assert found(client, point="139.5,-20.15", distance=50, sheet="SF54-01") == {"On it"}


def test_distances_as_people_type_them():
    assert [parse_distance(each) for each in ("2.5", "2,5", "2.5 KM", "2500 m")] == [2.5] * 4
    for text in ("1,500", "5 miles", "-1", "km"):
        with pytest.raises(store.BadInputError):
            parse_distance(text)


def test_a_loose_shapefile_is_searched_exported_and_listed(client, around, tmp_path):
    geopandas.GeoSeries([LICENCE], crs=4326).to_crs(28354).to_file(tmp_path / "EPM 7.shp")

    def send(**more):
        files = [
            (io.BytesIO(p.read_bytes()), p.name)
            for p in tmp_path.glob("EPM*")
            if p.suffix != ".prj"
        ]
        return client.post("/api/shapes", data={"file": files, "distance": "5", **more})

    assert "EPM 7.shp does not say which coordinate" in send().json["description"]
    answer = send(crs="EPSG:28354")
    assert answer.status_code == 201
    key = answer.json["shape"]
    assert re.fullmatch("[0-9a-f]{32}", key)
    asked = parse_qs(urlsplit(answer.json["url"]).query)
    assert found(client, **asked) == WITHIN
    feed = client.get("/feed.atom", query_string=asked).text
    assert "EPM 7.shp, within 5 km" in feed
    assert "5.03 km east" not in feed
    heading = {"format": "pdf-list", "heading": "Around <b>EPM 7</b>"}
    pdf = pypdfium2.PdfDocument(client.get("/export", query_string=asked | heading).data)
    text = " ".join(pdf[0].get_textpage().get_text_range().split())
    assert "Around <b>EPM 7</b> 2 entries · EPM 7.shp · Within 5 km" in text
    assert "4.97 km east Nearby" in text
    assert "On it Nearby" not in text
    assert key not in text


def test_a_bad_file_is_named_and_uploads_are_limited(client, monkeypatch):
    monkeypatch.setattr(shape_views, "FROM_ADDRESS", 1)
    answers = [
        client.post(
            "/shapes",
            data={"file": (io.BytesIO(b"%PDF-1.4"), "licence.pdf"), "distance": "7"},
            headers={"Sec-Fetch-Site": "same-origin"},
        )
        for _ in range(2)
    ]
    assert [each.status_code for each in answers] == [400, 429]
    assert "licence.pdf: it is not a GeoPackage" in answers[0].text
    assert all('value="7"' in each.text for each in answers)


def test_a_shape_expires_unless_it_is_followed(client, db, days_pass):
    lost, kept = (store.save_shape(LICENCE, "a.kml").key for _ in range(2))
    followed = {"parameters": f"shape={kept}&distance=5", "title": "", "position": 0}
    db.add(SubscriptionRow(email="ana@example.org", digest="a", key="a", **followed))
    days_pass(29)
    following.daily(db)
    db.commit()
    assert client.get(f"/search?shape={lost}").status_code == 200
    days_pass(2)
    assert "has expired" in client.get(f"/search?shape={lost}").text
    store.delete_expired(db)
    assert db.scalars(select(SavedShapeRow.key)).all() == [kept]


def test_a_page_saves_a_long_polygon_once_and_links_to_its_key(client, db, around):
    turns = [n * math.tau / 1999 for n in range(1999)]
    ring = shapely.Polygon([(139.43 + math.cos(t) / 99, -20.17 + math.sin(t) / 99) for t in turns])
    for _ in range(2):
        page = client.get("/search", query_string={"polygon": ring.wkt}).text
        assert "On it" in page
        assert len(page) < len(ring.wkt)
    assert db.scalar(select(func.count(SavedShapeRow.key))) == 1


def test_a_closed_line_is_an_area_and_a_label_on_it_adds_nothing(tmp_path):
    shape, said = read(tmp_path, shapely.LineString(LICENCE.exterior), LICENCE.centroid)
    assert shape.equals(LICENCE)
    assert said["filled"]


def test_a_point_beside_an_area_is_kept(tmp_path):
    shape, _ = read(tmp_path, LICENCE, shapely.Point(140, -21))
    assert shape.geom_type == "MultiPolygon"
    assert shape.covers(shapely.Point(140, -21))


def test_a_detailed_outline_is_simplified_by_no_more_than_is_said(tmp_path):
    circle = shapely.Point(139, -20).buffer(0.1, quad_segs=1500)
    shape, said = read(tmp_path, circle)
    assert said["shift"] == 1
    assert shapely.get_num_coordinates(shape) <= reader.MAX_POINTS
    assert shape.buffer(1e-5).covers(circle)
    with pytest.raises(SpatialError, match="501 separate shapes"):
        read(tmp_path, shapely.MultiPoint([(n / 10, 0) for n in range(501)]))
