"""Validating and matching a stored query's conditions, which can only use `CRITERIA`.

An entry matches if it meets all the conditions of any one alternative. Nothing nests deeper.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.viewer import STAFF
from portal.core.errors import BadInputError
from portal.reports.evaluation.criteria import CRITERIA, Filter
from portal.reports.evaluation.publications import Publication
from portal.search.query import Query
from portal.search.service import select_matches

MAX_ALTERNATIVES = 20
MAX_CONDITIONS = 30
MAX_VALUES = 200
MAX_CHARACTERS = 1000


@dataclass(frozen=True, slots=True)
class Condition:
    """One test in a stored query: a criterion, its values, and whether it is negated."""

    criterion: str
    # Any of several, between semicolons.
    value: str = ""
    negated: bool = False

    @property
    def values(self) -> list[str]:
        return [each for part in self.value.split(";") if (each := " ".join(part.split()))]


Alternatives = Sequence[Sequence[Condition]]


def check_size(alternatives: Alternatives) -> None:
    if len(alternatives) > MAX_ALTERNATIVES:
        message = _("A query has at most %(most)s alternatives.", most=MAX_ALTERNATIVES)
    elif any(len(each) > MAX_CONDITIONS for each in alternatives):
        message = _("An alternative has at most %(most)s conditions.", most=MAX_CONDITIONS)
    elif sum(len(c.values) or 1 for each in alternatives for c in each) > MAX_VALUES:
        message = _("A query has at most %(most)s values in all.", most=MAX_VALUES)
    else:
        return
    raise BadInputError(message, "conditions")


def filters_of(db: Session, condition: Condition) -> list[Filter]:
    """Parse a condition into filters.

    Refuses a value that can match nothing, since a typing error would look like a figure of 0.
    """
    if (criterion := CRITERIA.get(condition.criterion)) is None:
        raise BadInputError(_("Choose what the condition is about."))
    try:
        if len(condition.value) > MAX_CHARACTERS or "\0" in condition.value:
            raise BadInputError(
                _("Use plain text of up to %(most)s characters.", most=MAX_CHARACTERS)
            )
        if criterion.example and not condition.values:
            raise BadInputError(_("Enter a value, such as “%(value)s”.", value=criterion.example))
        if not criterion.example and condition.values:
            raise BadInputError(_("This takes no value. Choose “is” or “is not”."))
        read = criterion.read
        return [read(db, value) for value in condition.values or [""]] if read else []
    except BadInputError as error:
        raise BadInputError(f"{criterion.label}: {error}") from None


class Matcher:
    """Matches conditions against publications, and caches the result of each."""

    def __init__(self, db: Session, scope: Query, among: dict[int, Publication]) -> None:
        self._db, self._scope, self._among = db, scope, among
        self._found: dict[tuple[str, str], set[int]] = {}

    def matches(
        self, alternatives: Alternatives, catnos: set[int], units: Collection[int]
    ) -> set[int]:
        found: set[int] = set()
        for conditions in alternatives:
            left = catnos
            for condition in conditions:
                meeting = self._meeting(condition, left, units)
                left = left - meeting if condition.negated else left & meeting
            found |= left
        return found

    def _meeting(self, condition: Condition, catnos: set[int], units: Collection[int]) -> set[int]:
        if (criterion := CRITERIA.get(condition.criterion)) and (test := criterion.for_units):
            return {catno for catno in catnos if test(self._among[catno], units)}
        key = condition.criterion, condition.value
        if key not in self._found:
            self._found[key] = set().union(*map(self._matching, filters_of(self._db, condition)))
        return self._found[key]

    def _matching(self, test: Filter) -> set[int]:
        if callable(test):
            return {catno for catno, each in self._among.items() if test(each)}
        found: set[int] = set()
        for query in test if self._among else ():
            narrowed = replace(query, catnos=tuple(self._among), statuses=self._scope.statuses)
            found.update(self._db.scalars(select_matches(self._db, narrowed, STAFF)))
        return found
