"""Persons and units as CSV files: loading one, all or nothing, and writing one."""

import re
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.authorities.csv_files import Loaded, read_columns
from portal.catalog.index.labels import key_of
from portal.catalog.people.models import PersonRow, VariantRow
from portal.catalog.people.persons import Membership, memberships_of, resolve_persons, variants_of
from portal.catalog.people.units import KINDS, Units
from portal.core.errors import BadInputError
from portal.curation.people import persons
from portal.curation.people.units import find_unit, parse_code, save_unit
from portal.formats.reading import UnreadableError
from portal.formats.rows import Row
from portal.formats.source import Source
from portal.formats.spreadsheet import Cell, write_csv

What = Literal["persons", "units"]
Cells = Mapping[str, str]

MAX_ROWS = 10_000
# The first heading of each column is the one that is written.
COLUMNS: dict[What, dict[str, str]] = {
    "persons": {
        "name": "Name, full name, person, author",
        "variants": "Other names, variants, name variants, aliases",
        "orcid": "ORCID, ORCID iD",
        "account": "Account, user, user name, login",
        "unit": "Unit, unit code, group, institute",
        "first": "From, first year, since, start",
        "last": "To, last year, until, end",
        "number": "Number",
    },
    "units": {
        "name": "Name, unit",
        "code": "Code, unit code, abbreviation",
        "kind": "Kind, level, type",
        "parent": "Part of, parent",
    },
}
_NAME_PARTS = {
    "surname": "surname, last name, family name",
    "given": "given names, given name, first name",
}


def header_of(what: What) -> list[str]:
    return [headings.partition(",")[0] for headings in COLUMNS[what].values()]


def write_file(db: Session, what: What, path: Path) -> None:
    units = Units(db)
    short = {unit.id: unit.code or unit.name for unit in units}
    rows: list[list[Cell]] = []
    if what == "units":
        rows = [[u.name, u.code, u.kind, short.get(u.parent or 0, "")] for u in units]
    else:
        listed = db.scalars(select(PersonRow).filter_by(successor=None).order_by("key", "id")).all()
        held = memberships_of(db, (person.id for person in listed))
        names: dict[int, list[VariantRow]] = {}
        for variant in db.scalars(select(VariantRow).order_by("key")):
            names.setdefault(variant.person, []).append(variant)
        for person in listed:
            others = "; ".join(v.name for v in names.get(person.id, ()) if v.key != person.key)
            own = [person.name, others, person.orcid, person.account]
            for m in held[person.id] or [Membership(0)]:
                rows.append([*own, short.get(m.unit, ""), m.first_year, m.last_year, person.id])
    write_csv(path, header_of(what), rows)


def load_file(db: Session, what: What, source: Source) -> Loaded:
    """Load persons or units from a file.

    Adds and updates. An empty cell erases nothing, and nobody is removed.
    """
    loaded = Loaded()
    columns = COLUMNS[what] | (_NAME_PARTS if what == "persons" else {})
    headings = [(name, each) for name, said in columns.items() for each in said.split(",")]

    def lacks(found: set[str]) -> str:
        return "" if found & {"name", "surname"} else "Name"

    try:
        rows = read_columns(source, headings, lacks, loaded.notes, MAX_ROWS)
    except UnreadableError as error:
        return Loaded(faults=[f"{source.name}: {error}."])
    persons.lock_people(db)
    with db.begin_nested() as attempt:
        before = _state(db, what)
        take = _Persons(db).take if what == "persons" else _Units(db).take
        taken = set(_each(_parents_first(rows), take, source.name, loaded.faults))
        if loaded.faults:
            attempt.rollback()
            return loaded
        after = _state(db, what)
    loaded.added = len(taken - set(before))
    loaded.unchanged = sum(before.get(number) == after[number] for number in taken)
    loaded.changed = len(taken) - loaded.added - loaded.unchanged
    return loaded


def _each(rows: list[Row], take: Callable[[Cells], int], name: str, faults: list[str]) -> list[int]:
    numbers = []
    for row in rows:
        try:
            if row.fault:
                raise BadInputError(f"{row.fault}.")
            numbers.append(take(row.cells))
        except BadInputError as error:
            faults.append(f"{name}, {row.place}: {error}")
    return numbers


def _name_in(cells: Cells) -> str:
    """Beside given names, a column called Name may hold the surname alone."""
    surname, given = cells.get("surname") or cells.get("name", ""), cells.get("given", "")
    if not given:
        return cells.get("name") or surname
    is_whole = not cells.get("surname") and key_of(given) in key_of(surname) and " " in surname
    return surname if is_whole or not surname else f"{surname}, {given}"


def _parents_first(rows: Iterable[Row]) -> list[Row]:
    sizes: dict[str, int] = {kind: -size for size, kind in enumerate(KINDS)}
    return sorted(rows, key=lambda row: sizes.get(key_of(row.cells.get("kind", "")), 0))


def _state(db: Session, what: What) -> dict[int, object]:
    """To tell what a file changed."""
    if what == "units":
        return {unit.id: unit for unit in Units(db)}
    listed = db.execute(select(PersonRow.__table__)).all()
    held = memberships_of(db, (row.id for row in listed))
    keys: dict[int, set[str]] = {}
    for person, key in db.execute(select(VariantRow.person, VariantRow.key)):
        keys.setdefault(person, set()).add(key)
    return {row.id: (tuple(row), set(held[row.id]), keys.get(row.id)) for row in listed}


class _Units:
    def __init__(self, db: Session) -> None:
        self._db, self._units, self._seen = db, Units(db), set[int]()

    def take(self, cells: Cells) -> int:
        """A unit is known again by its code, or else by its name and what it is part of."""
        units, code, name = self._units, parse_code(cells.get("code", "")), cells.get("name", "")
        above = cells.get("parent", "")
        parent = find_unit(units, above, "parent") if above else None
        found = [unit for unit in units.called(code) if code and key_of(unit.code) == key_of(code)]
        found = found or [
            unit
            for unit in units.named(name)
            if not (code and unit.code) and (not parent or unit.parent in (None, parent.id))
        ]
        if len(found) > 1:
            raise BadInputError(f"several units are called “{name[:80]}”: give its code.")
        old = found[0] if found else None
        if old:
            code, parent = code or old.code, parent or units.get(old.parent)
        kind = cells.get("kind", "") or (old.kind if old else "")
        unit = save_unit(self._db, units, old, name, code, kind, parent)
        if unit.id in self._seen and unit != old:
            raise BadInputError(f"“{unit.name}” is also on another row, with other details.")
        self._seen.add(unit.id)
        return unit.id


class _Persons:
    def __init__(self, db: Session) -> None:
        self._db, self._units = db, Units(db)
        # The memberships that the file has given so far, and the persons that its numbers meant.
        self._given: dict[int, list[Membership]] = {}
        self._numbers: dict[str, PersonRow] = {}

    def take(self, cells: Cells) -> int:
        db = self._db
        name = persons.surname_first(_name_in(cells))
        orcid = persons.checked_orcid(cells.get("orcid", ""))
        account = persons.checked_account(db, cells.get("account", ""))
        number = parse_code(cells.get("number", ""))
        person = self._known(name, orcid, account, number) or persons.add_person(db, name)
        self._numbers[number] = person
        persons.set_identifiers(db, person, orcid or person.orcid, account or person.account)
        others = [name] * (key_of(name) != person.key) + re.split(
            "[;\n]", cells.get("variants", "")
        )
        if any(others):
            persons.set_variants(
                db, person, [*(v.name for v in variants_of(db, person.id)), *others]
            )
        self._join(person, cells.get("unit", ""), cells.get("first", ""), cells.get("last", ""))
        return person.id

    def _known(
        self, name: str, orcid: str | None, account: str | None, number: str
    ) -> PersonRow | None:
        """By ORCID or account; or else by name, unless one of those, or the number, differs."""
        for field, value in (("orcid", orcid), ("account", account)):
            if value and (row := self._db.scalar(select(PersonRow).filter_by(**{field: value}))):
                if not set(key_of(name).split()) & {w for w in row.key.split() if len(w) > 1}:
                    self._check_is_variant(row, name, value)
                return row
        taken = {row.id for other, row in self._numbers.items() if other not in ("", number)}
        found = [
            row
            for row in resolve_persons(self._db, name)
            if not (orcid and row.orcid) and not (account and row.account)
            if not (number and row.id in taken)
        ]
        earlier = self._numbers.get(number) if number else None
        found = [row for row in found if row is earlier or str(row.id) == number] or found
        if len(found) > 1:
            numbers = " or ".join(str(row.id) for row in found)
            raise BadInputError(f"several persons are called “{name}”: give Number {numbers}.")
        return found[0] if found else None

    def _check_is_variant(self, person: PersonRow, name: str, identifier: str) -> None:
        """An identifier that slipped into the next row must not join two people."""
        if person not in resolve_persons(self._db, name):
            raise BadInputError(f"{identifier} belongs to {person.name}, not to {name}.")

    def _join(self, person: PersonRow, unit: str, first: str, last: str) -> None:
        """The file's years for a person in a unit replace those that were known."""
        if not unit:
            if first or last:
                raise BadInputError("it gives years, but no unit.")
            return
        new = persons.parse_membership(find_unit(self._units, unit, "unit").id, first, last)
        given = [*self._given.get(person.id, ()), new]
        named = {each.unit for each in given}
        kept = [m for m in memberships_of(self._db, [person.id])[person.id] if m.unit not in named]
        persons.set_memberships(self._db, person, kept + given)
        self._given[person.id] = given
