"""The invented survey: its authors and prices, and the mark that each of its entries carries."""

import datetime as dt
import random
from decimal import Decimal
from typing import Any

from portal.catalog.saving import Version
from portal.formats.record import Author, Record, Status
from spatial.footprint import Footprint, Part

NAME = "Example Survey (invented)"
NOTICE = "This entry is invented, for the sample catalogue."

_PEOPLE = ("Example, A.", "Specimen, B.", "Sample, C.", "Placeholder, D.", "Mock, E.", "Dummy, F.")


class Survey:
    """Collects the entries and numbers them, so that later ones can refer to earlier ones."""

    def __init__(self) -> None:
        self.dice = random.Random(16)
        self.versions: list[Version] = []

    def team(self) -> tuple[Author, ...]:
        """Choose one to three authors."""
        return tuple(map(Author, self.dice.sample(_PEOPLE, self.dice.choice([1, 1, 2, 3]))))

    def add(
        self,
        title: str,
        abstract: str,
        parts: list[Part],
        *,
        year: int,
        price: int | None = None,
        status: Status = "published",
        authors: tuple[Author, ...] = (),
        **fields: Any,
    ) -> int:
        """Add an entry and return its number. One with a price can be ordered."""
        record = Record(
            title=title,
            abstract=f"{abstract} {NOTICE}",
            authors=authors or self.team(),
            year=year,
            released=dt.date(year, self.dice.randint(1, 12), self.dice.randint(1, 28)),
            publisher=NAME,
            footprint=Footprint.of(*parts),
            **fields,
        )
        if record.dataset:
            record.custodian, record.licence = NAME, "CC BY 4.0"
        else:
            record.publication = True
        if price is not None:
            record.product, record.available, record.supplier = True, True, NAME
            record.price, record.tax = Decimal(f"{price}.00"), Decimal(f"{price / 10:.2f}")
        self.versions.append(Version(record, status, len(self.versions) + 1))
        return len(self.versions)
