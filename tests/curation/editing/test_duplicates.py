import pytest

from portal.search.duplicates import likely_duplicates

PAPER = {
    "title": "Proterozoic stratigraphy of the Mount Isa Inlier, part 1",
    "authors": ["Blake, D.H.", "Stewart, A.J."],
    "source": "Australian Journal of Earth Sciences",
    "volpart": "39 (3)",
    "pages": "22-35",
    "year": 1992,
    "sheet": "SF54-01",
}
BARE = {"authors": [], "source": "", "volpart": "", "pages": "", "year": None, "sheet": []}


def test_two_of_four_properties_make_a_duplicate_unless_told_apart(catalog, db):
    catalog.draft(**PAPER)
    title = PAPER["title"]
    same = [
        {"title": title.replace("stratigraphy", "stratigarphy"), "source": "", "pages": ""},
        {"title": title.upper().replace("MOUNT", "Mt.").replace("1", "I"), "authors": ["Other"]},
        {"title": f"{title}: a review of recent mapping", "pages": "", "source": ""},
        {"title": "Stratigraphie des Proterozoikums", "pages": "pp. 22–35", "source": ""},
        {"authors": [], "pages": "", "source": "Aust. J. Earth Sci."},
        BARE,
        {**BARE, "title": title.replace("zoic", "zoci").replace("graphy", "grahy")},
    ]
    different = [
        {"title": title.replace("1", "2")},
        {"title": title.replace(", part 1", ""), "volpart": "", "pages": ""},
        {"sheet": "SF54-02"},
        {"year": 1999},
        {"title": "Gold in the Pilbara", "volpart": "", "pages": ""},
        {"authors": ["Other"], "source": "Nature", "pages": "1-2"},
        {**BARE, "title": title.replace("Isa", "Ida")},
        {**BARE, "title": "Mount Isa"},
        {**BARE, "title": "?!"},
    ]
    found = [likely_duplicates(db, catalog.record(**PAPER | each)) for each in same + different]
    assert list(map(len, found)) == [1] * len(same) + [0] * len(different)


@pytest.mark.parametrize("dry_run", [["--dry-run"], []])
def test_an_import_warns_of_duplicates_and_loads_them(catalog, graticule, tmp_path, dry_run):
    known = catalog.publish("Geology of the Pilbara", authors=["Hickman, A."])
    path = tmp_path / "new.csv"
    path.write_text(
        'title,authors,year\nGeology of the Pilbarra,"Hickman, A.H.",1983\n'
        'Tin fields,"Li, J.",1990\nTin Fields,"Li, J.",1991\n'
    )
    result = graticule("import", path, *dry_run)
    warnings = [line for line in result.stderr.splitlines() if "may be a duplicate" in line]
    assert (result.exit_code, "3 created" in result.stderr, len(warnings)) == (0, True, 2)
    assert f"entry {known.catno} (title, authors)" in warnings[0]


def test_a_large_import_is_checked_only_on_request(graticule, tmp_path, monkeypatch):
    monkeypatch.setattr("portal.cli.commands.import_.MAX_CHECKED", 1)
    path = tmp_path / "new.csv"
    path.write_text("title,year\nTin fields,1990\nTin fields,1991\n")
    assert "only --check-duplicates" in graticule("import", path, "--dry-run").stderr
    assert "may be a duplicate" in graticule("import", path, "--check-duplicates").stderr


def test_staff_see_the_original_of_an_imported_entry(graticule, client_as, tmp_path):
    path = tmp_path / "new.csv"
    path.write_text("title,odd column\nTin fields,<b>kept</b>\n")
    graticule("import", path)
    staff = client_as("staff")
    assert "&lt;b&gt;kept" in staff.get("/staff/entries/1").text
    original = staff.get("/staff/entries/1/original")
    assert (original.mimetype, "<b>kept</b>" in original.text) == ("text/plain", True)
