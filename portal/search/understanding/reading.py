"""A query whose typed places, years, scales, kinds and authors have become filters."""

import re
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy.orm import Session

from portal.catalog.viewer import Viewer
from portal.core.errors import BadInputError
from portal.core.text.words import words
from portal.search.filters.table import MAX_AUTHORS
from portal.search.fulltext import TextQuery
from portal.search.named_places import DISTANCE, Place, places_named, sheets_called
from portal.search.query import Circle, Query, Span
from portal.search.understanding import labels, numbers, places
from portal.search.understanding.evidence import Evidence, share_with
from portal.search.understanding.typed import Typed
from sheets.grids import Grids
from spatial.coordinates import check_position, parse_position
from spatial.errors import SpatialError

# A longer text is a pasted passage, whose names and years are no filters.
MAX_WORDS = 30
# Of equal matches the newest leads anyway, and only old maps call themselves so.
_NEWEST = re.compile(r"(?i)\s*(?:the )?(?:latest|newest|most recent)\b")


class Reading(NamedTuple):
    """What a query was taken to mean."""

    query: Query
    # The other places of the name that was recognised, from the likeliest.
    other_places: tuple[Place, ...] = ()


def understand(db: Session, query: Query, viewer: Viewer, grids: Grids) -> Reading:
    """Recognise filters in the words of a query whose mode is `best`.

    A recognised filter replaces the one that was set. The words that are left have the mode
    `words`, so that the query is never read a second time.
    """
    if query.mode != "best" or len(words(query.text)) > MAX_WORDS:
        return Reading(query)
    if (placed := as_position(query, grids)) is not query:
        return Reading(placed)
    evidence, text = Evidence(db, viewer), query.text
    if re.fullmatch(r"\S*\d\S*", text) and evidence.is_identifier(text):
        return Reading(query)
    typed = Typed(text)
    found, others = _recognise(typed, grids, evidence)
    may_be_misspelt = not found.regions and places.has_cue(typed.rest)
    if may_be_misspelt and (mended := TextQuery(db, text, mode="best").corrected):
        reading = understand(db, replace(query, text=mended), viewer, grids)
        # The likeliest word need not make the likeliest name: Brokn Hill is not Brown Hill.
        place = reading.query.place
        if place and place != query.place and evidence.mentions(place.name).in_text:
            return reading
    if typed.rest == text:
        return Reading(query)
    if not evidence.finds(replace(found, text=typed.rest)):
        # A reading that finds nothing is wrong, if the plain words do find something.
        if evidence.finds(Query(text=text)):
            return Reading(query)
        # In "Alaska earthquake 1964", the year may be that of the event.
        years = numbers.years_in(Typed(text)) if found.years and typed.rest else None
        widely = replace(found, text=typed.rest, mode="words")
        if years and years.is_bare and not evidence.finds(widely):
            typed.give_back(*years.run[1:])
            found = replace(found, years=Span())
    return Reading(replace(_merged(query, found), text=typed.rest, mode="words"), others)


def as_position(query: Query, grids: Grids) -> Query:
    """A query for that place, if its whole text is coordinates or one sheet's number."""
    text = query.text.strip()
    if text.isdigit() or not re.search(r"\d", text):
        return query
    sheets = sheets_called(grids, text)
    # Names ignore punctuation, so "-34, -58" is also what sheet 3458 is called.
    if not (sheets and any(map(str.isalpha, text))) and (point := parse_position(text)):
        found = Query(circle=Circle(point.x, point.y, DISTANCE))
    elif len(sheets) == 1:
        found = Query(sheets=(sheets[0],))
    else:
        try:
            check_position("" if sheets else text)
        except SpatialError as error:
            raise BadInputError(f"{error}.", "q") from error
        return query
    return replace(_merged(query, found), text="")


def _recognise(typed: Typed, grids: Grids, evidence: Evidence) -> tuple[Query, tuple[Place, ...]]:
    """Take all that is recognised out of the words, and give it as filters."""
    found, others = Query(), []
    if position := places.position_in(typed):
        typed.take(*position[0][1:])
        found = replace(found, circle=position[1])
    if scale := numbers.scale_in(typed):
        typed.take(*scale[0][1:])
    if not found.circle and (sheet := places.sheet_number_in(typed, grids, evidence)):
        typed.take(*sheet[0][1:])
        found = replace(found, sheets=(sheet[1],))
    if (years := numbers.years_in(typed)) and not (
        years.is_bare and _is_in_a_title(typed, years.span, evidence)
    ):
        typed.take(*years.run[1:])
        found = replace(found, years=years.span)
    while len(found.authors) < MAX_AUTHORS and (author := labels.author_in(typed, evidence)):
        # A state is the author of its own maps.
        if " " in author.text and places_named(grids, author.text):
            break
        typed.take(*author[1:])
        found = replace(found, authors=(*found.authors, author.text))
    if not found.regions:
        runs, readings = places.place_in(typed, grids, evidence)
        for run in runs:
            typed.take(*run[1:])
            found, others = replace(found, place=readings[0]), readings[1:]
    if kinds := labels.kinds_in(typed, evidence):
        titled = evidence.titled(typed.text, "best") if kinds.run.text != typed.text else []
        if not titled or share_with(titled, kinds.labels) >= 1 / 2:
            typed.take(*kinds.run[1:])
            found = replace(found, types=kinds.types)
    if scale and evidence.finds(replace(found, scale=scale[1])):
        found = replace(found, scale=scale[1])
    elif scale:
        # As a word it leaves the maps at other scales in the list, marked as lacking it.
        start = typed.text.index(scale[0].text, scale[0].start)
        typed.give_back(start, start + len(scale[0].text))
    if found.regions and (newest := _NEWEST.match(typed.free)):
        typed.take(*newest.span())
    return found, tuple(others)


def _is_in_a_title(typed: Typed, span: Span[int], evidence: Evidence) -> bool:
    """Whether the years would lose an entry of another year that has all the words in its title."""
    if len(words(typed.text)) == 1:
        return False
    wanted = range(span.first or 0, (span.last or 0) + 1)
    return any(row.year not in wanted for row in evidence.titled(typed.text))


def _merged(query: Query, found: Query) -> Query:
    if found.regions:
        # A distance goes with the place that it was given for.
        distance = 0 if query.regions else query.distance
        query = replace(query, bbox=None, polygon=None, shape=None, place=found.place)
        query = replace(query, sheets=found.sheets, circle=found.circle, distance=distance)
    return replace(
        query,
        scale=found.scale or query.scale,
        years=found.years or query.years,
        types=found.types or query.types,
        authors=found.authors or query.authors,
    )
