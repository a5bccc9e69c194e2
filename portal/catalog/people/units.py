"""Groups, institutes and faculties, as one tree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.index.labels import key_of
from portal.catalog.people.models import FormerUnitNameRow, UnitRow
from portal.core.db.row_lookup import parse_id

# Smallest first. A unit lies in one of a larger kind, so the tree has no loops.
Kind = Literal["group", "institute", "faculty"]
KINDS: tuple[Kind, ...] = get_args(Kind)
_BY_NUMBER = "id:"


@dataclass(frozen=True, slots=True)
class Unit:
    """A group, institute or faculty."""

    id: int
    name: str
    code: str
    kind: Kind
    parent: int | None

    @property
    def reference(self) -> str:
        """Names this unit in a search for good, whatever names and codes are given later."""
        return f"{_BY_NUMBER}{self.id}"


class Units:
    """A snapshot of the tree of units. It lists each before those inside it."""

    def __init__(self, db: Session) -> None:
        self._db = db
        listed = [Unit(*row) for row in db.execute(select(UnitRow.__table__))]
        self._units = {unit.id: unit for unit in sorted(listed, key=lambda u: key_of(u.name))}

    def __iter__(self) -> Iterator[Unit]:
        def path(unit: Unit) -> list[tuple[str, int]]:
            return [(key_of(each.name), each.id) for each in reversed(self.lineage(unit.id))]

        return iter(sorted(self._units.values(), key=path))

    def __len__(self) -> int:
        return len(self._units)

    def __getitem__(self, number: int) -> Unit:
        return self._units[number]

    def get(self, number: int | None) -> Unit | None:
        return self._units.get(number or 0)

    def called(self, text: str) -> list[Unit]:
        """The units with this code, or else with this name, which several may share."""
        key = key_of(text)
        coded = [unit for unit in self._units.values() if unit.code and key_of(unit.code) == key]
        return coded or self.named(text)

    def named(self, name: str) -> list[Unit]:
        return [unit for unit in self._units.values() if key_of(unit.name) == key_of(name)]

    def note(self, unit: Unit) -> Unit:
        """Add a unit that was just saved to the snapshot."""
        self._units[unit.id] = unit
        return unit

    def meant(self, text: str) -> list[Unit]:
        """The units that a search means: by `reference`, code, name, former name or number."""
        if text.startswith(_BY_NUMBER):
            return self._numbered([parse_id(text.removeprefix(_BY_NUMBER))])
        former = select(FormerUnitNameRow.unit).where(FormerUnitNameRow.key == key_of(text))
        return (
            self.called(text)
            or self._numbered(self._db.scalars(former))
            or self._numbered([parse_id(text)])
        )

    def _numbered(self, numbers: Iterable[int | None]) -> list[Unit]:
        return [unit for number in numbers if (unit := self.get(number))]

    def lineage(self, number: int) -> list[Unit]:
        """The unit, then its ancestors."""
        unit = self._units[number]
        return [unit, *(self.lineage(unit.parent) if unit.parent else ())]

    def children(self, number: int | None) -> list[Unit]:
        return [unit for unit in self._units.values() if unit.parent == number]

    def within(self, numbers: Iterable[int]) -> set[int]:
        """The ids of these units and of all their descendants."""
        tops = set(numbers)
        return {n for n in self._units if any(unit.id in tops for unit in self.lineage(n))}
