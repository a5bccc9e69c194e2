"""The check for duplicate persons, and for author names that may belong to a listed person.

A finding holds a person's number, then another's, or `=` and the key of a name that stands for
nobody.
"""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

from rapidfuzz.distance import OSA
from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.index.models import LabelRow
from portal.catalog.people.models import PersonRow, VariantRow
from portal.catalog.viewer import STAFF
from portal.core.text.words import words
from portal.curation.integrity.findings import Finding, neighbours
from portal.search.label_filters import label_equals
from portal.search.query import Query
from portal.search.service import select_matches

REACH = 25

# In a shorter name, another letter makes another name: Miller and Muller.
_LONG = 7


class Name(NamedTuple):
    """A person's name, split into surname and given names for comparison."""

    surname: str
    given: tuple[str, ...]

    @classmethod
    def of(cls, written: str) -> "Name":
        surname, comma, given = written.partition(",")
        if not comma:
            given, _space, surname = written.strip().rpartition(" ")
        # JG is two initials, and Mueller is Müller.
        given = re.sub(r"\b[A-Z]{2,3}\b(?!.*[A-Z]{4})", lambda run: " ".join(run[0]), given)
        spelt = [
            re.sub("(?<=[aou])e", "", each) for each in ("".join(words(surname)), *words(given))
        ]
        return cls(spelt[0], tuple(spelt[1:]))

    @property
    def blocks(self) -> set[tuple[str, str]]:
        """Two surnames that are one slip apart are the same with a letter left out."""
        surname = self.surname
        places = range(len(surname) if len(surname) >= _LONG else 0)
        shorter = {surname[:at] + surname[at + 1 :] for at in places}
        return {(each, self.given[0][0]) for each in (surname, *shorter)} if self.given else set()

    def is_like(self, other: "Name") -> bool:
        if self.surname != other.surname:
            return self.given == other.given and OSA.distance(self.surname, other.surname) == 1
        return all(
            ours.startswith(theirs)
            or theirs.startswith(ours)
            or (max(len(ours), len(theirs)) >= _LONG and OSA.distance(ours, theirs) == 1)
            for ours, theirs in zip(self.given, other.given, strict=False)
        )


def find(db: Session) -> Iterator[Finding]:
    listed = {row.id: row for row in db.scalars(select(PersonRow).filter_by(successor=None))}
    variants = db.execute(select(VariantRow.key, VariantRow.name, VariantRow.person)).all()
    names = {(Name.of(row.name), str(row.id)) for row in listed.values()}
    names |= {(Name.of(name), str(person)) for _key, name, person in variants}
    blocks = defaultdict(list)
    for name, who in names:
        for block in name.blocks:
            blocks[block].append((name, who))
    loose, taken = {}, {variant.key for variant in variants}
    authors = select(LabelRow.key, LabelRow.name).filter_by(kind="author")
    for key, written in db.execute(authors.execution_options(yield_per=5000)) if listed else ():
        name = Name.of(written)
        for block in name.blocks if key not in taken else ():
            if block in blocks:
                blocks[block].append((name, f"={key}"))
                loose[f"={key}"] = written
    pairs = {
        (min(one, other), max(one, other))
        for members in blocks.values()
        for (ours, one), (theirs, other) in neighbours(sorted(members), REACH)
        if one != other and not (one in loose and other in loose) and ours.is_like(theirs)
    }
    for one, other in sorted(pairs, key=lambda p: (p[1] in loose, listed[int(p[0])].key, p)):
        if other in loose:
            if _is_in_use(db, loose[other]):
                yield Finding(one, other)
        elif not (listed[int(one)].orcid and listed[int(other)].orcid):
            yield Finding(*sorted((one, other), key=int))


def successors(db: Session) -> dict[str, str]:
    """Map each merged person to the person that they were merged into."""
    merged = select(PersonRow.id, PersonRow.successor).where(PersonRow.successor.is_not(None))
    return {str(number): str(successor) for number, successor in db.execute(merged)}


def _is_in_use(db: Session, name: str) -> bool:
    using = select_matches(db, Query(), STAFF).where(label_equals(db, "author", [name]))
    return db.scalar(using.limit(1)) is not None
