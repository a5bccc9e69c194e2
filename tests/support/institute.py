"""A small made-up institute with shared authors, a person who moved, and a supervised thesis."""

from decimal import Decimal
from types import SimpleNamespace

import pytest

UNITS = [
    ("Geoscience", "institute", None),
    ("Mapping", "group", "Geoscience"),
    ("Water", "group", "Geoscience"),
    ("=Marine", "institute", None),
]
# Berg moves from Mapping to Water at the end of 2021.
PERSONS = {
    "Adler, Ann": [("Mapping", None, None)],
    "Berg, Bo": [("Mapping", None, 2021), ("Water", 2022, None)],
    "Cole, Cy": [("Water", None, None)],
    "Dunn, Di": [("=Marine", None, None)],
}
VENUES = {"Tectonics": ("journal", "Refereed", "7.31"), "Geo Meeting": ("conference", "", "0.5")}


def found_institute(database):
    from portal.catalog.authorities.models import AuthorityRow
    from portal.catalog.index.labels import key_of
    from portal.catalog.people.models import MembershipRow, PersonRow, UnitRow, VariantRow
    from portal.formats.record import Author
    from tests.support.catalog import Catalog

    units = {}
    with database.transaction() as db:
        for name, kind, parent in UNITS:
            db.add(row := UnitRow(name=name, code="", kind=kind, parent=units.get(parent)))
            db.flush()
            units[name] = row.id
        for name, held in PERSONS.items():
            db.add(row := PersonRow(name=name, key=key_of(name)))
            db.flush()
            for form in (name, name[: name.index(",") + 3] + "."):
                db.add(VariantRow(key=key_of(form), name=form, person=row.id))
            for unit, first, last in held:
                years = {"first_year": first, "last_year": last}
                db.add(MembershipRow(person=row.id, unit=units[unit], **years))
        for name, (kind, rank, weight) in VENUES.items():
            details = {"media_class": kind, "rank": rank, "weight": str(Decimal(weight))}
            db.add(AuthorityRow(table_name="venues", key=key_of(name), name=name, details=details))

    catalog, (adler, berg, cole, dunn), out = Catalog(database), PERSONS, "Outside, O."
    article = {"type": "Journal article", "source": "Tectonics"}
    talk = {"type": "Conference paper", "source": "Geo Meeting"}
    editor, supervisor = Author(dunn, "editor"), Author(adler, "supervisor")
    for title, year, authors, pages, more in [
        ("Faults", 2021, [adler, berg, out], "101-12", article | {"doi": "10.1/x"}),
        ("Aquifers", 2022, ["Berg, B.", cole], "1-10", article),
        ("Coasts", 2022, [dunn, adler, berg, out], "S5–S12", article),
        ("Springs", 2021, [cole, berg, editor], "4 p.", talk),
        ("Karst", 2022, [out, supervisor], "xii, 200 p.", {"type": "Thesis"}),
        ("Unpaged", 2022, [adler], "", article),
        ("Too early", 2019, [adler], "1-5", article),
        ("By strangers", 2022, [out], "1-5", article),
    ]:
        catalog.publish(title, year=year, authors=authors, pages=pages, **more)
    catalog.draft("A draft", year=2022, authors=[cole], pages="1-2", **article)
    return SimpleNamespace(units=units)


@pytest.fixture(scope="module")
def institute(module_database):
    return found_institute(module_database)
