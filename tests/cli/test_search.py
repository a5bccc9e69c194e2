import json

ITEMS = "/api/collections/catalog/items"


def test_json_is_the_document_of_the_items_route(catalog, graticule, client):
    for title in "ABC":
        catalog.publish(title, sheet="SF54-01", year=1961, authors=["Zed, A.", "Abel, B."])
    printed = json.loads(graticule("search", "--sheet", "mt isa", "--limit", 2, "--json").stdout)
    asked = f"{ITEMS}?sheet=au-250k:SF54-01&relation=overlaps&limit=2"
    served = client.get(asked, base_url="http://127.0.0.1:8000").json

    assert printed | {"timeStamp": ""} == served | {"timeStamp": ""}
    assert (printed["numberMatched"], len(printed["features"])) == (3, 2)
    properties = printed["features"][0]["properties"]
    assert (properties["title"], properties["year"]) == ("A", 1961)
    assert [contact["name"] for contact in properties["contacts"]] == ["Zed, A.", "Abel, B."]


def test_a_bbox_takes_in_neighbours_by_protocol_and_not_by_command(catalog, graticule, client):
    catalog.publish("Next sheet", sheet="SF54-02")
    assert client.get(f"{ITEMS}?bbox=138,-21,139.5,-20").json["numberMatched"] == 1
    assert client.get(f"{ITEMS}?sheet=SF54-01").json["numberMatched"] == 0
    assert graticule("search", "--bbox", "138,-21,139.5,-20").stdout == ""


def test_drafts_are_listed_only_with_all(catalog, graticule):
    catalog.draft("Plan \x1b[2J of\nthe mine", year=1931, type="Map")
    assert graticule("search").stdout == ""
    assert graticule("search", "--all").stdout == "1  draft  1931  Map  Plan  [2J of the mine\n"


def test_an_empty_answer_says_what_was_not_searched(catalog, graticule, tmp_path):
    commands = [("search",), ("export", tmp_path / "isa.gpkg")]
    for command in commands:
        assert "Your catalogue is empty" in graticule(*command).stderr
    catalog.draft("Plan of the mine", sheet="SF54-01")
    for command in commands:
        assert "--all would add 1 entry" in graticule(*command, "--sheet", "SF54-01").stderr
    assert graticule("search", "--sheet", "SF54-02").stderr == "0 entries.\n"


def test_wrong_usage_is_one_line_and_status_2(graticule):
    result = graticule("search", "--bbox", "1,2,3")
    assert result.exit_code == 2
    assert (
        result.stderr
        == "Error: bbox: a rectangle is four numbers (west,south,east,north), not 3.\n"
    )
