"""Positions in the search box."""


def test_a_position_is_no_sheet_number_and_a_faulty_one_says_why(client):
    def panel(words):
        return client.get("/map/panel", query_string={"q": words}).json

    assert dict(panel("-34, -58")["parameters"])["point"] == "-58,-34"
    assert dict(panel("34.5, 8")["parameters"])["point"] == "8,34.5"
    for words in ("20°67'S 139°15'E", "20 30 S 139 67 E", "-20°67', 139°15'"):
        assert "must be under 60" in panel(words)["html"]
        assert "must be under 60" in client.get("/search", query_string={"q": words}).text
