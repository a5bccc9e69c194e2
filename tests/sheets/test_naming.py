import pytest

from sheets.grids import builtin
from sheets.naming import sheets_named


def named(title, scale=None):
    """The ids, with a question mark on those that are only suggested."""
    mentions = sheets_named(builtin(), title, scale)
    return " ".join(m.sheet.id + ("" if m.unambiguous else "?") for m in mentions)


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Geology of the Canberra 1:100 000 sheet", "8727"),
        ("Geology of the Canberra 1:250,000 Sheet area, N.S.W.", "SI55-16"),
        ("CANBERRA 250K GEOLOGY", "SI55-16"),
        ("geology of the mt isa sheet", "SF54-01"),
        ("Soils of the Tantangara and Brindabella 1:100 000 Sheet areas", "8626 8627"),
        ("Gravity over the Dobbyn, Cloncurry and Duchess map sheets", "SE54-14 SF54-02 SF54-06"),
        ("Mount Isa, Qld. 1:250 000 geological series", "SF54-01"),
        ("Explanatory notes, SF/54-1", "SF54-01"),
        ("Canberra SI 55-16", "SI55-16"),
        ("Canberra 8727", "8727"),
        ("1:100 000 geological series, sheet 6756", "6756"),
        ("Armidale 1:250 000 sheet", "SH56-10"),
        ("Wollongong SI56-13, 1:250 000 topographic map", "SI56-13"),
        ("Geologic map of the Healy quadrangle, Alaska", "healy"),
        ("Placers of the Mt. Hayes and Big Delta Quadrangles", "mount-hayes big-delta"),
        ("Talkeetna Mtns. quad", "talkeetna-mountains"),
        ("Black River quadrangle", "black-river"),
    ],
)
def test_a_name_or_number_with_a_cue_is_unambiguous(title, expected):
    assert named(title) == expected


@pytest.mark.parametrize(
    ("title", "expected"),
    [
        ("Geology of the Canberra sheet", "SI55-16? 8727?"),
        ("Geologic map of the Healy D-4 quadrangle, Alaska", "healy?"),
        ("Healy A-1, A-2 and Mount Hayes (B-6) quadrangles", "healy? mount-hayes?"),
        ("Beechey Point A-2 NE", "beechey-point?"),
        ("Cold Bay Sheet No. 2 of 25", "cold-bay?"),
        ("Coal in the northern part of the Healy quadrangle", "healy?"),
        ("The southeastern Eagle quadrangle", "eagle?"),
        ("Fairbanks quadrangle, 1:63,360", "fairbanks?"),
        ("Mount Isa 1:100 000 sheet", "SF54-01?"),
        ("Kennedy Gap 1:100 000 geology, part of SF54-01", "SF54-01?"),
    ],
)
def test_a_namesake_or_a_part_is_only_suggested(title, expected):
    assert named(title) == expected


@pytest.mark.parametrize(
    "title",
    [
        "Sources of sand near Canberra, 1958",
        "Eagle",
        "The bald eagle quadrangle",
        "Eagle quadrangle, Colorado",
        "Hamilton 1:250 000 sheet, New Zealand",
        "Richmond quadrangle",
        "Geology of the Bald Eagle quadrangle",
        "Mount Hamilton 1:250 000 sheet",
        "Mount Isa Inlier and Environs 1:500 000 GIS package",
        "Atlas of 1934, sheet 1934",
        "",
    ],
)
def test_a_name_alone_or_abroad_is_no_sheet(title):
    assert named(title) == ""


def test_the_items_own_scale_chooses_between_namesakes():
    assert named("Geology of the Canberra sheet", scale=100_000) == "8727"
