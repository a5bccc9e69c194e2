"""Groups, institutes and faculties, as one tree."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.index.labels import key_of
from portal.catalog.people.models import UnitRow
from portal.core.db.row_lookup import parse_id

# Smallest first. A unit lies in one of a larger kind, so the tree has no loops.
Kind = Literal["group", "institute", "faculty"]
KINDS: tuple[Kind, ...] = get_args(Kind)


@dataclass(frozen=True, slots=True)
class Unit:
    """A group, institute or faculty."""

    id: int
    name: str
    code: str
    kind: Kind
    parent: int | None


class Units:
    """A snapshot of the tree of units. It lists each before those inside it."""

    def __init__(self, db: Session) -> None:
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
        """The units that a search means by an id, a code or a name."""
        if (number := parse_id(text)) is None:
            return self.called(text)
        return [self._units[number]] if number in self._units else []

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
