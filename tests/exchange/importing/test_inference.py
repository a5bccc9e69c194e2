import pytest

from portal.exchange.importing.sheet_inference import infer
from portal.formats.record import Record
from sheets.grids import builtin
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle


@pytest.mark.parametrize(
    ("title", "bookscan_id", "suggested", "unambiguous"),
    [
        ("Geology of the Canberra 1:100 000 sheet", "", "8727", "8727"),
        ("Gravity map", "GRSF5401", "SF54-01", "SF54-01"),
        ("Gravity map", "F54/1", "SF54-01", ""),
        ("Geology of the Canberra sheet", "MAP8727", "8727", "8727"),
        ("Mount Isa 1:100 000 geology", "G6756", "6756", "6756"),
        ("A report", "R6756", "6756", ""),
        ("A report", "REC1944/12", "", ""),
        ("Cloncurry 1:250 000 geology", "SF5401", "SF54-02 SF54-01", ""),
        ("Coal in the northern part of the Duchess sheet", "SF5406", "SF54-06", ""),
    ],
)
def test_title_and_bookscan_id_together(title, bookscan_id, suggested, unambiguous):
    found = infer(Record(title=title, bookscan_id=bookscan_id), builtin())
    assert [" ".join(sheet.id for sheet in each) for each in found] == [suggested, unambiguous]


def test_a_record_with_an_extent_is_left_alone():
    record = Record(title="Healy quadrangle", footprint=Footprint.of(Part(Rectangle(0, 0, 1, 1))))
    assert infer(record, builtin()) == ([], [])
