"""A small catalogue with an entry for each case that pages must show."""

import datetime as dt
from decimal import Decimal

import pytest

MARKUP = "<img src=x onerror=alert(1)></script>'\"%s"


@pytest.fixture(scope="module")
def showcase(module_database):
    """The entries, by a short name. Tests only read them."""
    from portal.formats.record import Link, Related
    from tests.support.catalog import Catalog

    catalog = Catalog(module_database)
    publish = catalog.publish
    geology = {"type": "Map", "themes": ["Geology"], "scale": 250_000}
    isa = publish("Mount Isa geology", sheet="SF54-01", year=1987, authors="Blake, D.", **geology)
    for number in range(1, 23):
        publish(f"Gravity station {number}", wkt=f"POINT(149.{number:02} -35.3)", year=1960)
    return {
        "isa": isa,
        "package": publish(
            "Inlier GIS package",
            bbox="137.5,-22,141,-17.5",
            type="Dataset",
            year=1995,
            abstract="First paragraph.\n\nSecond paragraph.",
            authors=["Wyborn, L.A.I.", "Blake, D."],
            themes=["Geology", "Minerals"],
            product=True,
            price=Decimal("500"),
            released=dt.date(1995, 6, 1),
            links=[Link("https://example.org/inlier.zip", "The files", "download")],
            related=[Related(isa.catno, "describes")],
            staff_notes="Ask the cartographer",
        ),
        "borehole": publish("Deep borehole", wkt="POINT(139 -20.5)", type="Report", year=2001),
        "world": publish("World relief", bbox="-180,-90,180,90", type="Map", year=2010),
        "cloncurry": publish("Cloncurry geology", sheet="SF54-02", year=1983, **geology),
        "aleutians": publish("Aleutian arc", bbox="172,51,-170,55", type="Map"),
        "london": publish("London clay", bbox="-1,51,1,52", type="Report", larger_work="Clays"),
        "history": publish("A history of Mount Isa", type="Book"),
        "draft": catalog.draft("Secret Mount Isa draft", sheet="SF54-01", type="Secret"),
        "markup": publish(
            MARKUP,
            bbox="10,10,11,11",
            abstract=MARKUP,
            authors=MARKUP,
            type=MARKUP,
            themes=[MARKUP],
            licence="javascript:alert(1)",
            links=[Link("javascript:alert(1)", MARKUP)],
        ),
    }
