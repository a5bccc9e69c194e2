"""Finding the place in typed words.

Gold, Granite and Mineral are towns too. So a name counts as a place where the entries that have it
in their text lie there, and of several places the one where most of them lie wins.
"""

import re
from dataclasses import dataclass, replace

import shapely

from portal.search.named_places import DISTANCE, Place, places_named, sheets_called, states_coded
from portal.search.query import Circle, Query
from portal.search.terms import SENTENCE_FILLERS
from portal.search.understanding.evidence import Evidence, Listed
from portal.search.understanding.typed import Run, Typed
from sheets.grids import Grids
from sheets.sheet import Sheet
from spatial.coordinates import parse_position
from spatial.rectangle import WORLD, Rectangle
from spatial.region import MAX_KILOMETRES

LONGEST_NAME, MAX_NAMES = 5, 8
# The share of the entries with a name that must lie at such a place: alone, and after "in".
SUPPORT, SUPPORT_WITH_CUE = 0.4, 0.1
# A footprint says nothing of a place if it is so many times larger, and over so many degrees².
_WIDER, _WIDE = 12, 12
# Between places with about the same support, the likelier kind wins.
_LIKELIHOOD = {"country": 1.0, "state": 1.0, "sheet": 0.9, "town": 0.7}
_CITY, _WELL_KNOWN = 500_000, 50_000
_OTHER_KIND, _TOWN_WHEN_NEAR = 0.8, 1.5

_WITHIN = (
    r"(?:within\s+)?(?P<far>\d{1,4}(?:\.\d+)?)\s*"
    r"(?P<unit>km|kilomet(?:er|re)s?|mi|miles?)\s+(?:of|from|around|um)"
)
_NEAR = rf"{_WITHIN}|near|around|close to|bei|nahe"
_STRONG_CUE = rf"(?P<near>{_NEAR})|(?P<inside>in|at|within)"
_CUE = rf"(?:{_STRONG_CUE}|of|on|over|for|from)(?:\s+the)?"
_SHEET_WORD = re.compile(r"(?i)\s+(?:map sheet|sheet|quad(?:rangle)?)\b")
# With one of these, a name is that of another place: the Perth Basin is not Perth.
_FEATURE_BEFORE = r"mount|mt\.?|lake|cape|port|fort|point|gulf of"
_FEATURE_AFTER = re.compile(r"(?i)\s+(?:county|shire|basin|craton|river|ranges?|desert)\b")
_STATE_CODE = re.compile(r"(?i),?\s+([a-z]\.?[a-z])\b\.?(?![-'’.])")
# A sheet's number, or a quadrangle's name with its row and column: "Anchorage A-8".
_SHEET_NUMBER = re.compile(r"\w+[-/ ]?\w*\d\S*|\d+[A-Z]|\D+ [A-Za-z]-?\d")


@dataclass
class Named:
    """A run that names a place, with its cue, and its readings from the best supported."""

    run: Run
    readings: list[Place]


def position_in(typed: Typed) -> tuple[Run, Circle] | None:
    """Coordinates that end the text, after a word such as "near"."""
    # A minus sign here excludes nothing.
    cue = re.search(rf"(?i)(?<!\w)(?:{_NEAR})\s+(?=[-−+\dNS])", typed.text)
    if cue and '"' not in typed.text and (point := parse_position(typed.text[cue.end() :])):
        run = Run(typed.text[cue.start() :], cue.start(), len(typed.text))
        return run, Circle(point.x, point.y, _kilometres(cue) or DISTANCE)
    return None


def sheet_number_in(typed: Typed, grids: Grids, evidence: Evidence) -> tuple[Run, Sheet] | None:
    """The number of one sheet. By rule, many a code is one, so entries must lie inside that."""
    runs = [r for r in typed.runs(4) if _SHEET_NUMBER.fullmatch(r.text)]
    for run in [r for r in runs if re.search("[A-Za-z]", r.text)][:MAX_NAMES]:
        sheets = grids.names.called(run.text) or grids.numbered(run.text)
        if len(sheets) == 1 and sheets == sheets_called(grids, run.text):
            inside = Query(sheets=(sheets[0],), relation="within")
            is_sure = sheets[0].series not in grids.rules or re.match(r"\D{4,} ", run.text)
            if is_sure or evidence.finds(inside):
                cue = typed.before(run, r"(?:(?:in|on|of|for)\s+)?(?:the\s+)?(?:sheet)?")
                after = _SHEET_WORD.match(typed.free, run.end)
                start, end = cue.start() if cue else run.start, after.end() if after else run.end
                return Run(run.text, start, end), sheets[0]
    return None


def place_in(typed: Typed, grids: Grids, evidence: Evidence) -> tuple[list[Run], list[Place]]:
    """The runs that say where, and the readings of the place from the best supported."""
    found: list[Named] = []
    tried = 0
    for run in typed.runs(LONGEST_NAME):
        if tried == MAX_NAMES or any(run.meets(each.run) for each in found):
            continue
        if _may_be_name(run.text) and (places := _places(grids, run.text.rstrip("."))):
            tried += 1
            named = _with_state(typed, run, places) or _supported(typed, run, places, evidence)
            if named and not _is_part_of_a_name(typed, run, evidence):
                found.append(named)
    if not found:
        return [], []
    chosen = min(found, key=lambda each: (each.readings[0].frame.area, each.run.start))
    runs, readings = [chosen.run], chosen.readings
    # "Richmond, Victoria": a state or country says which place is meant.
    for first, second in ((a, b) for a in found for b in found if a is not b):
        areas = [area for area in second.readings if area.kind not in ("town", "sheet")][:2]
        pool = readings if first is chosen else first.readings
        inside = [place for place in pool if any(_lies_in(place, area) for area in areas)]
        if inside and (first is chosen or len(runs) == 1):
            runs = [*runs, second.run] if first is chosen else [first.run, second.run]
            chosen, readings = first, inside + [place for place in pool if place not in inside]
    best, *others = readings
    return runs, [best, *(place for place in others if is_worth_offering(place, best))]


def has_cue(text: str) -> bool:
    """Whether a word such as "near" or "in" says that a place follows."""
    return bool(re.search(rf"(?i)\b(?:{_STRONG_CUE})\s+\w", text))


def before_name(typed: Typed, run: Run) -> tuple[str, float]:
    """The words before a name and its cue, and the kilometres that the cue gives."""
    cue = typed.before(run, _CUE)
    return typed.text[: cue.start() if cue else run.start].strip(), _kilometres(cue) if cue else 0


def by_support(places: list[Place], evidence: Evidence) -> list[Place]:
    """Places in their order, but first those at which an entry with their name lies."""
    return sorted(
        places, key=lambda p: not _lying_at(p.frame, _located(evidence.mentions(p.name).in_text))
    )


def _places(grids: Grids, name: str) -> list[Place]:
    states = states_coded(name)
    if len(name) < 3 and not name.isupper():
        return states
    codes = {state.code for state in states}
    return states + [place for place in places_named(grids, name) if place.code not in codes]


def _with_state(typed: Typed, run: Run, places: list[Place]) -> Named | None:
    """A well-known town with its state's two letters needs no support: "Washington DC"."""
    code = _STATE_CODE.match(typed.free, run.end)
    if not code or code[1] in SENTENCE_FILLERS:
        return None
    states = states_coded(code[1].replace(".", ""))
    there = [
        p for p in places if p.kind in ("town", "sheet") and any(_lies_in(p, s) for s in states)
    ]
    if not any(place.population >= _WELL_KNOWN for place in there):
        return None
    cue = typed.before(run, _CUE)
    if cue and cue["near"]:
        far = _kilometres(cue) or None
        there = [replace(place, kilometres=far) for place in there if place.kind == "town"]
    return Named(Run(run.text, cue.start() if cue else run.start, code.end()), there)


def _is_part_of_a_name(typed: Typed, run: Run, evidence: Evidence) -> bool:
    """Whether a word such as "County" or "Mount" makes it another name, which entries use."""
    before, after = typed.before(run, _FEATURE_BEFORE), _FEATURE_AFTER.match(typed.free, run.end)
    whole = typed.text[before.start() if before else run.start : after.end() if after else run.end]
    return whole != run.text and bool(evidence.mentions(whole).in_text)


def _located(rows: list[Listed]) -> list[Listed]:
    return [row for row in rows if row.area is not None and row.area < WORLD.area / 3]


def _may_be_name(text: str) -> bool:
    words = text.lower().split()
    return not (words[-1] in SENTENCE_FILLERS or words[0] in ("in", "at", "of", "on"))


def _supported(typed: Typed, run: Run, places: list[Place], evidence: Evidence) -> Named | None:
    cue, after = typed.before(run, _CUE), _SHEET_WORD.match(typed.free, run.end)
    is_near, is_cued = bool(cue and cue["near"]), bool(cue and (cue["near"] or cue["inside"]))
    end = run.end
    if after and (sheets := [place for place in places if place.kind == "sheet"]):
        places, end, is_cued = sheets, after.end(), True
    mentions, _in_titles = samples = evidence.mentions(run.text)
    # A city is often only where an entry was printed, so titles are heard by themselves too.
    share, there = max((_support(places, rows) for rows in samples), key=lambda each: each[0])

    def likelihood(place: Place) -> float:
        is_town = is_near and place.kind == "town"
        return _TOWN_WHEN_NEAR if is_town else _LIKELIHOOD.get(place.kind, _OTHER_KIND)

    readings = sorted(there, key=lambda p: -len(there[p]) * likelihood(p))
    is_likely = is_cued or run.text == typed.rest.strip() or _is_city(readings[0], places)
    if share < (SUPPORT_WITH_CUE if is_likely else SUPPORT):
        # With no word from the entries, the place that has entries of its own is meant.
        is_meant = is_cued and (len(mentions) < 3 or (is_near and run.text[0].isupper()))
        if mentions and not is_meant:
            return None
        likely = sorted(places, key=lambda place: -likelihood(place) * is_near)[:MAX_NAMES]
        if not (best := next((p for p in likely if _has_entries(p, evidence)), None)):
            return None
        readings = [best, *(place for place in likely if place != best)]
    if cue and (far := _kilometres(cue)):
        readings = [replace(place, kilometres=far) for place in readings]
    return Named(Run(run.text, cue.start() if cue else run.start, end), readings)


def _support(places: list[Place], rows: list[Listed]) -> tuple[float, dict[Place, set[int]]]:
    """The share of some entries that lie at any of the places, and those that lie at each."""
    located = _located(rows)
    there = {place: _lying_at(place.frame, located) for place in places}
    return len(set().union(*there.values())) / max(len(located), len(rows) / 2, 1), there


def _is_city(place: Place, namesakes: list[Place]) -> bool:
    """Whether a place is a large city, or the sheet that is named after one."""
    towns = [each for each in namesakes if each.population >= _CITY]
    return place in towns or (place.kind == "sheet" and any(_lies_in(t, place) for t in towns))


def is_worth_offering(place: Place, chosen: Place) -> bool:
    """Whether a namesake is well known or on the chosen sheet, and not the same area again."""
    if place.kind == "town":
        return place.population >= _WELL_KNOWN or (
            chosen.kind == "sheet" and _lies_in(place, chosen)
        )
    is_twin = place.frame.geometry.intersects(chosen.frame.geometry) and place.kind != "sheet"
    return not (
        is_twin
        and chosen.kind not in ("town", "sheet")
        and place.frame.area > chosen.frame.area / 4
    )


def _largest(frame: Rectangle) -> float:
    return max(_WIDER * frame.area, _WIDE)


def _lying_at(frame: Rectangle, rows: list[Listed]) -> set[int]:
    """The positions of the rows that touch a frame, and are not far larger."""
    largest = _largest(frame)
    return {
        at
        for at, row in enumerate(rows)
        if row.area <= largest and row.south <= frame.north and row.north >= frame.south
        if (row.west - frame.west) % 360 <= frame.width
        or (frame.west - row.west) % 360 <= (row.east - row.west) % 360
    }


def _has_entries(place: Place, evidence: Evidence) -> bool:
    return evidence.finds(Query(bbox=place.frame, match="rectangle"), _largest(place.frame))


def _lies_in(place: Place, area: Place) -> bool:
    frame = place.frame
    middle = shapely.Point(
        (frame.west + frame.width / 2 + 180) % 360 - 180, frame.south + frame.height / 2
    )
    is_smaller = place.kind == "town" or frame.area < area.frame.area
    return is_smaller and bool(area.region.geometry.intersects(middle))


def _kilometres(cue: re.Match[str]) -> float:
    far = float(cue["far"] or 0) * (1.609 if (cue["unit"] or "").lower().startswith("mi") else 1)
    return min(round(far, 1), MAX_KILOMETRES)
