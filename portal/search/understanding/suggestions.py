"""What the search box offers while one types, by kind: places, authors, themes and entries."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Literal

from sqlalchemy import func, select
from sqlalchemy.orm import Session

from basemaps import regions
from basemaps.gazetteer import Town, gazetteer
from config import settings
from phrases import gettext as _
from portal.catalog.index.facet_table import FACETS
from portal.catalog.index.models import LabelRow, ListingRow
from portal.catalog.viewer import Viewer
from portal.catalog.visibility import visible
from portal.core.text.words import words
from portal.search.entries import get_entries
from portal.search.label_filters import has_label
from portal.search.named_places import DISTANCE, Place, of_region, of_town, sheets_called
from portal.search.query import Query
from portal.search.service import select_matches
from portal.search.understanding.evidence import Evidence
from portal.search.understanding.places import before_name, by_support, is_worth_offering
from portal.search.understanding.typed import Typed
from sheets.grids import MAX_NAME, Grids
from sheets.sheet import Sheet
from spatial.coordinates import format_position, parse_position

EACH_KIND, MOST = 3, 10
_TRIED_LABELS, _TRIED_TITLES = 12, 200


@dataclass(frozen=True, slots=True)
class Suggestion:
    """One offer: the filter that it sets, or the entry that it opens."""

    kind: Literal["coordinates", "sheet", "place", "author", "theme", "entry"]
    label: str
    detail: str = ""
    parameters: Mapping[str, str] = field(default_factory=dict)
    # What stays in the box.
    words: str = ""
    catno: int | None = None


def suggestions(db: Session, text: str, viewer: Viewer, grids: Grids) -> list[Suggestion]:
    """The offers for a text or, failing that, for its last words. Each kind stands together."""
    text = " ".join(text.replace("\0", " ").split())
    if len(text) > MAX_NAME or not words(text):
        return []
    if found := position(grids, text):
        return [found]
    evidence, typed = Evidence(db, viewer), Typed(text)
    offers: list[Suggestion] = []
    for run in (r for r in typed.runs(4, over=",") if r.end == len(text.rstrip(",; "))):
        if run.start and len(run.text) < 3:
            break
        places = [
            *sheets(grids, run.text, slips=not run.start),
            *_places(grids, run.text, evidence),
        ]
        places.sort(key=lambda each: (each.kind == "sheet") != _is_sheet_first(grids, run.text))
        rest, far = before_name(typed, run)
        offers = [_reaching(replace(each, words=rest), far) for each in places]
        if rest == text[: run.start].strip():
            rest = re.sub(r"(?i)\s*\bby$", "", rest)
            offers += [replace(each, words=rest) for each in _labels(db, run.text, viewer)]
        if offers:
            break
    entries = list(_entries(db, text, viewer))
    return offers[: MOST - len(entries)] + entries


def position(grids: Grids, text: str) -> Suggestion | None:
    """The offer for typed coordinates."""
    if (grids.called(text) and any(map(str.isalpha, text))) or not (point := parse_position(text)):
        return None
    around = {"point": f"{point.x:.8g},{point.y:.8g}", "distance": str(DISTANCE)}
    detail = _with_sheet(grids, _("Within %(km)s km", km=DISTANCE), point.x, point.y)
    return Suggestion("coordinates", format_position(point.x, point.y), detail, around)


def sheets(grids: Grids, text: str, *, slips: bool = True) -> list[Suggestion]:
    """The sheets whose name or number starts so or, with `slips`, is spelt much so."""
    found = grids.search(text) if slips else grids.names.starting(text)
    return [_sheet(grids, sheet) for sheet in found[:EACH_KIND]]


def _is_sheet_first(grids: Grids, text: str) -> bool:
    """Sheets lead, unless they are near misses or the text is a whole state or country."""
    if any(area.code for area in regions.named(text)):
        return False
    return bool(sheets_called(grids, text) or grids.names.starting(text))


def _sheet(grids: Grids, sheet: Sheet) -> Suggestion:
    facts = [grids.series[sheet.series].title]
    if sheet.name and not sheet.id.islower():
        facts.insert(0, grids.number(sheet) or sheet.id)
    if aliases := [alias for alias in sheet.aliases if not alias.isdigit()]:
        facts.append(_("also %(names)s", names=", ".join(aliases)))
    return Suggestion("sheet", grids.label(sheet), " · ".join(facts), {"sheet": sheet.key})


def _places(grids: Grids, text: str, evidence: Evidence) -> Iterator[Suggestion]:
    """Whole names before beginnings, and the survey's own area before the rest."""
    towns = gazetteer(settings().cache).starting(text)
    towns = [town for town in towns if town.exact or not town.by_other_name]
    at_home = grids.covers([(town.longitude, town.latitude) for town in towns])
    ranked = [
        (2 * (not here) + (not town.exact) + 1.0, -town.population, of_town(town))
        for town, here in zip(towns, at_home, strict=True)
    ]
    whole = regions.named(text)
    for area in [*whole, *regions.starting(text)][: 2 * EACH_KIND]:
        ranked.append((0.5 if area in whole else 1.5 if area.code else 3.5, 0, of_region(area)))
    ranked.sort(key=lambda each: each[:2])
    likely = list(dict.fromkeys(place for *_order, place in ranked))[: 2 * EACH_KIND]
    likely = by_support(likely, evidence)
    if likely and likely[0].kind != "town":
        best, *others = likely
        likely = [best, *(p for p in others if p.name != best.name or is_worth_offering(p, best))]
    for place in likely[:EACH_KIND]:
        yield Suggestion("place", place.name, _detail(grids, place), {"place": place.key})


def _detail(grids: Grids, place: Place) -> str:
    if isinstance(town := place.source, Town):
        return _with_sheet(grids, town.region, town.longitude, town.latitude)
    return place.detail(grids)


def _with_sheet(grids: Grids, detail: str, longitude: float, latitude: float) -> str:
    named = [sheet.name for sheet in grids.at(longitude, latitude) if sheet.name]
    return _("%(place)s · %(name)s sheet", place=detail, name=named[0]) if named else detail


def _reaching(offer: Suggestion, kilometres: float) -> Suggestion:
    if kilometres and (key := offer.parameters.get("place")):
        return replace(offer, parameters={"place": f"{key}~{kilometres:g}km"})
    return offer


def _labels(db: Session, text: str, viewer: Viewer) -> Iterator[Suggestion]:
    """The authors and themes that start so, of which an entry is in sight."""
    if len(start := " ".join(words(text))) < 3:
        return
    for kind in ("author", "theme"):
        chosen = select(LabelRow.id, LabelRow.name).where(
            LabelRow.kind == kind, LabelRow.key.like(f"{start}%")
        )
        rows = db.execute(
            chosen.order_by(func.length(LabelRow.key), LabelRow.id).limit(_TRIED_LABELS)
        )
        seen = select(ListingRow.catno).where(visible(viewer)).limit(1)
        names = (name for number, name in rows.all() if db.scalar(seen.where(has_label([number]))))
        for name in dict.fromkeys(islice(names, EACH_KIND - 1)):
            yield Suggestion(kind, name, "", {kind: FACETS[kind].filter_text(name)})


def _entries(db: Session, text: str, viewer: Viewer) -> Iterator[Suggestion]:
    """Entries with the words in their title, the shortest titles first."""
    if len((said := words(text))[-1]) < 3:
        return
    some = select_matches(db, Query(title=" ".join(said) + "*"), viewer)
    rows = some.add_columns(ListingRow.title).offset(0).subquery()
    tried = db.execute(select(rows).limit(_TRIED_TITLES)).all()
    shortest = {title: n for n, title in sorted(tried, key=lambda row: (len(row[1]), row[0]))}
    for entry in get_entries(db, list(shortest.values())[:EACH_KIND], viewer, brief=True):
        record = entry.record
        detail = " · ".join(str(each) for each in (record.year, record.type) if each)
        yield Suggestion("entry", record.title[:120], detail, catno=entry.catno)
