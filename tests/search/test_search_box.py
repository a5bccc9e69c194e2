import pytest

from portal.catalog.viewer import PUBLIC
from portal.search.named_places import sheets_called
from portal.search.understanding.suggestions import MOST, suggestions
from sheets.grids import builtin


@pytest.fixture
def found(catalog):
    with catalog.database.transaction() as db:
        yield lambda text: suggestions(db, text, PUBLIC, builtin())


def test_a_sheet_comes_before_its_town(found):
    sheet, town = found("mt isa")
    assert (sheet.kind, sheet.label) == ("sheet", "Mount Isa")
    assert sheet.parameters == {"sheet": "au-250k:SF54-01"}
    assert (town.kind, town.detail) == ("place", "Queensland, Australia · Mount Isa sheet")
    longitude, latitude = map(float, town.parameters["place"].partition("@")[2].split(","))
    assert (longitude, latitude) == pytest.approx((139.49, -20.73), abs=0.02)


def test_coordinates(found):
    [place] = found("20°30'S 139°15'E")
    assert (place.kind, place.label) == ("coordinates", "20.5°S, 139.25°E")
    assert place.parameters == {"point": "139.25,-20.5", "distance": "25"}


@pytest.mark.parametrize(
    ("text", "label", "detail"),
    [
        ("sao paulo", "São Paulo", "Brazil"),
        ("Wien", "Wien", "Austria"),
        ("Bombay", "Mumbai", "India"),
        ("Utqiaġvik", "Utqiagvik", "Alaska, United States"),
        ("Toksook", "Toksook Bay", "Alaska, United States"),
        ("Roxby D", "Roxby Downs", "South Australia"),
        ("Houston", "Houston", "Alaska"),
        ("Houston, tex", "Houston", "Texas"),
        ("Richmond, NSW", "Richmond", "New South Wales"),
        ("Birdsville", "Birdsville", "SG54-05"),
        ("6756", "6756, in Mount Isa", "Australia 1:100 000"),
    ],
)
def test_the_first_place(found, text, label, detail):
    first = found(text)[0]
    assert first.label == label
    assert first.detail.startswith(detail)


@pytest.mark.parametrize(
    "text", ["", ",", "\0", "zzzzqq", pytest.param("a" * 5000, id="long"), "seismic refraction"]
)
def test_other_text_finds_nothing(found, text):
    assert found(text) == []


def test_the_limit_holds(found):
    assert 0 < len(found("san")) <= MOST


def test_a_number_by_rule_is_a_sheet_unless_it_is_likelier_a_word():
    def exact(text):
        return [sheet.key for sheet in sheets_called(builtin(), text)]

    assert [exact(text) for text in ("92G", "NTS 3D", "37122-G4", "NJ 10")] == [
        ["nts-250k:92G"],
        ["nts-250k:3D"],
        ["usgs-24k:37122-G4"],
        ["imw-1m:NJ10"],
    ]
    assert not any(map(exact, ("3D", "3D map", "25K", "14C", "45 N", "no. 12")))
