"""Passing sets of entries to PostgreSQL, to tell which are visible and in a place."""

import math

import numpy as np
import orjson
from sqlalchemy import Integer, LargeBinary, any_, cast, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY
from sqlalchemy.orm import Session

from portal.catalog.index.models import ListingRow
from portal.core.db.arrays import among
from portal.core.db.binary import IN_BINARY
from portal.search.scores import Catnos, Scores
from portal.search.sql import Clause

# So many entries are quickly looked up one by one.
MAX_LISTED = 2_000
# Past this number a bit for each entry takes too much room.
_MOST_BITS = 2**25


def is_one_of(catnos: Catnos, *, in_small_place: bool) -> Clause | None:
    """A condition that a listing is in a set, or None if PostgreSQL has no quick way to test it."""
    if len(catnos) <= MAX_LISTED:
        is_listed: Clause = ListingRow.catno == among(catnos.tolist())
        return is_listed
    if not in_small_place or catnos[-1] >= _MOST_BITS:
        return None
    # The spatial index holds the catalogue numbers, so this test needs no visit to the table.
    past_all = int(catnos[-1]) + 1
    bits = np.zeros(past_all + 1, bool)
    bits[catnos.astype(np.intp)] = True
    packed = literal(np.packbits(bits, bitorder="little").tobytes(), LargeBinary)
    return func.get_bit(packed, func.least(ListingRow.catno, past_all)) == 1


def is_looked_up(catnos: Catnos) -> Clause:
    """A condition for a set of any size, which is quick only where no other index can be used.

    The subquery spares the planner an estimate for each number.
    """
    listed = orjson.dumps(np.ascontiguousarray(catnos), option=orjson.OPT_SERIALIZE_NUMPY)
    array = select(cast(literal("{" + listed[1:-1].decode() + "}"), ARRAY(Integer)))
    return ListingRow.catno == any_(cast(array.scalar_subquery(), ARRAY(Integer)))


class Scope:
    """The listings that pass a condition, such as being visible and in a place."""

    def __init__(self, db: Session, condition: Clause, *, in_small_place: bool = False) -> None:
        self._db, self._condition, self._in_small_place = db, condition, in_small_place

    def best(self, found: Scores, most: int, tries: float = math.inf) -> Catnos:
        """Those of the entries with the highest scores, best first, out of about so many tries."""
        if not len(found.catnos):
            return found.catnos
        if self._in_small_place and (
            (is_found := is_one_of(found.catnos, in_small_place=True)) is not None
        ):
            found = found.where(np.isin(found.catnos, self.where(is_found)))
            return found.catnos[found.best(most)]
        kept, start, end = found.catnos[:0], 0, most + most // 4
        while len(kept) < most and start < min(len(found.catnos), tries):
            tried = found.catnos[found.best(end)[start:]]
            passing = self.where(ListingRow.catno == among(tried.tolist()))
            kept, start, end = np.append(kept, tried[np.isin(tried, passing)]), end, 4 * end
        return kept[:most]

    def some(self, likely: Scores, condition: Clause, most: int) -> list[int]:
        """Any so many that pass another condition too, which the `likely` ones all do."""
        chosen = select(ListingRow.catno).where(self._condition).limit(most)
        if len(likely.catnos) > MAX_LISTED and not self._in_small_place:
            spread = likely.catnos[:: len(likely.catnos) // (20 * most)]
            found = list(self._db.scalars(chosen.where(ListingRow.catno == among(spread.tolist()))))
            if len(found) == most:
                return found
        # The offset keeps PostgreSQL from reading the whole table in the hope of an early end.
        rows = chosen.limit(None).where(condition).offset(0).subquery()
        return list(self._db.scalars(select(rows.c.catno).limit(most)))

    def where(self, condition: Clause) -> Catnos:
        """All that pass another condition too, in no order."""
        strung = func.string_agg(func.int4send(ListingRow.catno), literal(b"", LargeBinary))
        chosen = select(strung).where(self._condition, condition)
        packed = self._db.scalar(chosen, execution_options=IN_BINARY)
        return np.frombuffer(packed or b"", ">i4").astype(np.int32)
