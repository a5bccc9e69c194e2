"""The sheets that pages give as examples: the survey's own, and those it holds most about."""

import itertools
import time
from typing import NamedTuple

from flask import Flask, current_app

from portal.catalog.sheets.shown_series import chosen_series
from portal.catalog.viewer import PUBLIC
from portal.search.own_area import own_area
from portal.search.query import Query
from portal.search.sheet_counts import sheet_counts
from portal.web.context import db, shown_grids
from sheets.grids import Grids, builtin
from sheets.sheet import Sheet

MOST = 4
KEPT_SECONDS = 60


class Hint(NamedTuple):
    """Ways to type one sheet and its middle. `name` is empty where sheets have only numbers."""

    name: str
    number: str
    degrees: str
    minutes: str
    # Longitude and latitude.
    point: str

    def __str__(self) -> str:
        return ", ".join(dict.fromkeys(filter(None, (self.name, self.number))))


class _Examples(NamedTuple):
    grids: Grids
    chosen_at: float
    sheets: list[Sheet]
    hint: Hint


def init_app(app: Flask) -> None:
    app.add_template_global(sheet_hint)


def examples() -> list[Sheet]:
    """A few sheets to suggest. They are chosen anew each minute, and when the grids change."""
    return list(_current().sheets)


def sheet_hint() -> Hint:
    """The example for a hint: if possible, a sheet whose name means no other."""
    return _current().hint


def _current() -> _Examples:
    grids, kept = shown_grids(), current_app.extensions.get("examples")
    if not kept or kept.grids is not grids or time.monotonic() - kept.chosen_at > KEPT_SECONDS:
        found = _chosen(grids)
        kept = _Examples(grids, time.monotonic(), found, _hint(grids, found))
        current_app.extensions["examples"] = kept
    return kept


def _hint(grids: Grids, found: list[Sheet]) -> Hint:
    if not found:
        return Hint("", "", "", "", "")
    sheet = next((each for each in found if len(grids.called(each.name)) == 1), found[0])
    middle = sheet.geometry.representative_point()
    axes = (abs(middle.y), "NS"[middle.y < 0]), (abs(middle.x), "EW"[middle.x < 0])
    return Hint(
        sheet.name,
        grids.number(sheet),
        ", ".join(f"{value:.2f} {side}" for value, side in axes),
        " ".join(
            "{}°{:02}′{}".format(*divmod(round(value * 60), 60), side) for value, side in axes
        ),
        f"{middle.x:.1f}, {middle.y:.1f}",
    )


def _chosen(grids: Grids) -> list[Sheet]:
    """The fullest sheets of each series in turn, or else those in the middle of the entries."""
    own = [sheet for sheet in grids.listed if sheet.series not in builtin().series]
    area = None if chosen_series() else own_area(db())
    offered = own or list(grids.listed)
    if area and not own:
        near = {
            sheet.key
            for series in {s.series for s in offered}
            for sheet in grids.overlapping(area, series)
        }
        offered = [sheet for sheet in offered if sheet.key in near]
    offered = [sheet for sheet in offered if sheet.name] or offered
    counts = sheet_counts(db(), Query(), PUBLIC, offered, local=True) if offered else {}
    if held := sorted((s for s in offered if counts[s.key]), key=lambda s: -counts[s.key]):
        return _varied(grids, held)
    if not own and (area := area or own_area(db())):
        middle = area.geometry.representative_point()
        if there := grids.at(middle.x, middle.y):
            return there[::-1][:MOST]
    if offered:
        return offered[:: len(offered) // MOST + 1]
    return [sheets[len(sheets) // 2] for sheets in map(grids.lazily, grids.series) if sheets][:MOST]


def _varied(grids: Grids, held: list[Sheet]) -> list[Sheet]:
    """Take from each series in turn, without a name twice. Overview sheets come last."""
    by_series: dict[str, list[Sheet]] = {}
    for sheet in held:
        by_series.setdefault(sheet.series, []).append(sheet)
    turns = filter(None, itertools.chain(*itertools.zip_longest(*by_series.values())))
    named: dict[str, Sheet] = {}
    for sheet in sorted(turns, key=lambda s: (grids.series[s.series].scale or 0) >= 1_000_000):
        named.setdefault(sheet.name or sheet.id, sheet)
    return list(named.values())[:MOST]
