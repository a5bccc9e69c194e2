from portal.catalog.authorities import choices, unknown_values
from portal.catalog.authorities.lookup import values_of
from portal.catalog.authorities.tables import TABLES
from portal.catalog.index.labels import key_of
from portal.curation.signoff.rules import EXTERNAL_TYPE
from portal.formats import entry_types, topics
from portal.formats.record import Record, StoredFile


def test_a_new_catalogue_knows_every_type_and_theme_that_the_formats_give(db):
    assert set(choices(db, "types")) == {*entry_types.KINDS, EXTERNAL_TYPE}
    assert set(topics.THEMES.values()) < set(choices(db, "themes"))
    assert "Print" in choices(db, "medium")
    assert all(v.key == key_of(v.name) for t in TABLES.values() for v in values_of(db, t))


def test_subtypes_are_offered_by_type(db):
    assert "Bulletin" in choices(db, "subtypes", "report")
    assert "Bulletin" not in choices(db, "subtypes", "Map")
    assert choices(db, "subtypes", "No such type") == []


def test_each_field_with_a_value_that_its_table_lacks_is_named(db):
    record = Record(
        type="map",
        subtype="Bulletin",
        themes=("GEOLOGY", "Astrology"),
        medium="Print",
        supplier="Any, while that table is empty",
        stored_files=(StoredFile("/data/a", "Punched card"),),
    )
    assert unknown_values(db, record) == {
        "subtype": "“Bulletin” is not a subtype of “map”.",
        "themes": "“Astrology” is not in the table of themes.",
        "stored_files": "“Punched card” is not in the table of file types.",
    }
    assert unknown_values(db, record, before=record) == {}
