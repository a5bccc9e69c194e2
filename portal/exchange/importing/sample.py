"""The sample catalogue: each named sheet's topographic map, some real products, and an example.

The facts in `sample.csv` are from the Australian Geological Survey Organisation's guide to its
Catalog. What the guide does not say stays empty; its `sheets` are those that a title names.
"""

import csv
import datetime as dt
from collections.abc import Iterator
from decimal import Decimal
from pathlib import Path

from sqlalchemy import exists, select
from sqlalchemy.orm import Session

from portal.catalog.authorities.missing_values import adopt_all
from portal.catalog.change_log import begin_change
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import EntryRow
from portal.catalog.saving import Version, save_all
from portal.exchange.importing.sheet_inference import infer
from portal.formats.record import FLAGS, Author, Record
from portal.orders.models import TermsRow
from sheets import australia
from sheets.grids import builtin
from sheets.sheet import Sheet
from sheets.supplied import ALASKA
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle

PRODUCTS = Path(__file__).with_name("sample.csv")

# The index of 1:100 000 names does not say who published each map.
_MAP_MAKERS = {australia.QUARTER_MILLION: "Geoscience Australia", ALASKA: "U.S. Geological Survey"}


def load_sample(db: Session) -> None:
    """Publishes the sample in a catalogue that is still empty. The caller commits."""
    acquire_lock(db, Lock.IMPORT)
    if db.scalar(select(exists().select_from(EntryRow))):
        return
    maps = [Version(_map_of(sheet), "published") for sheet in builtin() if sheet.name]
    save_all(db, begin_change(db, "sample", "imported"), [*_products(), *maps, _example()])
    adopt_all(db)  # Or a copy of one of these entries could not be released.
    # The postage of the guide's example order.
    db.add(TermsRow(terms={"destinations": [["Australia", "15.00", "0.00"]]}, by="sample"))


def _map_of(sheet: Sheet) -> Record:
    scale = builtin().series[sheet.series].scale
    called = "quadrangle, Alaska" if sheet.series == ALASKA else sheet.id
    maker = _MAP_MAKERS.get(sheet.series)
    return Record(
        title=f"{sheet.name} {called}, 1:{f'{scale:,}'.replace(',', ' ')} topographic map",
        authors=(Author(maker, corporate=True),) if maker else (),
        type="Topographic Map",
        scale=scale,
        themes=("topography",),
        publication=True,
        footprint=Footprint.of(sheet.part()),
    )


def _example() -> Version:
    """The guide names no report on the sheet that most people try first."""
    record = Record(
        title="Made-up example: explanatory notes for the Mount Isa 1:250 000 sheet",
        abstract="This report does not exist. It shows how one is found from its map sheet.",
        type="Report",
        subtype="Explanatory Notes",
        themes=("geology",),
        publication=True,
        footprint=Footprint.of(builtin().resolve("SF54-01").part()),
    )
    return Version(record, "published")


def _products() -> Iterator[Version]:
    with PRODUCTS.open(encoding="utf-8", newline="") as file:
        for row in csv.DictReader(file):
            record = _product(row)
            named = [builtin().resolve(number) for number in row["sheets"].split()]
            sheets = named or infer(record, builtin()).unambiguous
            record.footprint = record.footprint or Footprint.of(
                *(s.part("inferred") for s in sheets)
            )
            yield Version(record, "published", _number(row["catno"]))


def _product(row: dict[str, str]) -> Record:
    record = Record(
        title=row["title"],
        authors=tuple(Author(name) for name in row["authors"].split(";") if name),
        year=_number(row["year"]),
        type=row["type"],
        subtype=row["subtype"],
        scale=_number(row["scale"]),
        medium=row["medium"],
        source=row["source"],
        volpart=row["volpart"],
        themes=tuple(filter(None, row["themes"].split(";"))),
        supplier="AGSO" if "product" in row["flags"] else "",
        price=Decimal(row["price"]) if row["price"] else None,
        tax=Decimal(row["tax"]) if row["tax"] else None,
        available=True if row["available"] else None,
        released=dt.date.fromisoformat(row["released"]) if row["released"] else None,
    )
    for flag in FLAGS:
        setattr(record, flag, flag in row["flags"].split())
    if row["bounds"]:
        record.footprint = Footprint.of(Part(Rectangle.parse(row["bounds"])))
    return record


def _number(text: str) -> int | None:
    return int(text) if text else None
