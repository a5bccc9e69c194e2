"""Telling which entries are visible and in a place, with PostgreSQL only where that is in doubt."""

import math
from collections.abc import Sequence

import numpy as np
from sqlalchemy.orm import Session

from portal.catalog.index.held.columns import Columns
from portal.search.held.places import Edges, Mask, Places, in_latitudes, settle
from portal.search.query import Relation
from portal.search.scope import Scope, is_looked_up
from portal.search.scores import Catnos, Scores
from portal.search.sql import Clause
from spatial.region import Region


class HeldScope(Scope):
    """The listings that are in one of some `states`, and overlap or intersect all `places`.

    Each place comes with the entries that pass wherever they lie. `condition` says all that in
    SQL, and `in_place` is its exact test of the places.
    """

    def __init__(
        self,
        db: Session,
        condition: Clause,
        *,
        columns: Columns,
        states: Sequence[int],
        places: Sequence[tuple[Region, Catnos]],
        relation: Relation,
        in_place: Clause,
    ) -> None:
        super().__init__(db, condition)
        self.columns, self._states = columns, states
        self._places, self._relation, self._exactly = places, relation, Scope(db, in_place)
        self._last: tuple[Catnos | None, Catnos] | None = None

    def passing(self, catnos: Catnos | None) -> Catnos:
        """Those that pass, of some entries in order of number, or of all."""
        # The count asks about the same entries as the check for enough matches did.
        if not self._last or self._last[0] is not catnos:
            self._last = catnos, self._find(catnos)
        return self._last[1]

    def best(self, found: Scores, most: int, tries: float = math.inf) -> Catnos:
        catnos = self._find(found.catnos)
        return catnos[Scores(catnos, found.of(catnos)).best(most)]

    def _find(self, catnos: Catnos | None) -> Catnos:
        columns, chosen = self.columns, self._candidates(catnos)
        states = columns.state.take(chosen)
        maybe = np.zeros(len(chosen), bool)
        for state in self._states:
            maybe |= states == state
        if self._places:
            maybe[maybe] = self._in_place(chosen[maybe])
        if catnos is not None and np.count_nonzero(maybe) == len(catnos):
            return catnos
        return chosen[maybe].astype(np.int32)

    def _in_place(self, chosen: Places) -> Mask:
        edges = Edges.of(self.columns, chosen)
        maybe, surely = np.ones((2, len(chosen)), bool)
        has_name = np.zeros(len(chosen), bool)
        for region, named in self._places:
            may_meet, meets = settle(edges, region, self._relation)
            is_named = np.isin(chosen, named)
            maybe &= may_meet | is_named
            surely &= meets | is_named
            has_name |= is_named
        if len(unsure := np.flatnonzero(maybe & ~surely)):
            # The many maps of one sheet need one test.
            twins = Edges.of(edges._replace(boxy=edges.boxy & ~has_name), unsure).twins()
            tested = chosen[unsure][twins].astype(np.int32)
            maybe[unsure] = np.isin(tested, self._exactly.where(is_looked_up(np.unique(tested))))
        return maybe

    def _candidates(self, catnos: Catnos | None) -> Places:
        size = len(self.columns.state)
        # The posting lists may have an entry that was saved since the columns were checked.
        given = None if catnos is None else catnos[: np.searchsorted(catnos, size)].astype(np.intp)
        if not self._places:
            return np.arange(size) if given is None else given
        region, named = self._places[0]
        is_near = in_latitudes(self.columns, region, slice(None) if given is None else given)
        if given is None:
            is_near[named[named < size]] = True
            return np.flatnonzero(is_near)
        return given[is_near | np.isin(given, named)]
