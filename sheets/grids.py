"""All the sheet series of a catalogue, and every way to look a sheet up in them."""

import functools
import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from sheets import alaska, australia, canada, spelling, united_states, world
from sheets.errors import AmbiguousSheetError, UnknownSheetError
from sheets.names import CombinedNames, NameIndex
from sheets.positions import Neighbour, PositionIndex
from sheets.rules import RuleTable
from sheets.scales import SCALE, scale_of
from sheets.sheet import Series, Sheet
from sheets.supplied import ALASKA, SERIES, supplied_sheets
from sheets.tables import Bounds, SheetTable, bounds_of
from spatial.footprint import marks
from spatial.rectangle import Rectangle, wrap
from spatial.region import TOLERANCE

MAX_NAME = 200
# `by_series` leaves out a table that has more sheets around a shape.
MAX_AROUND = 200

# The series by rule, which every catalogue has without storing them.
RULES: Mapping[Series, type[RuleTable]] = {
    world.WORLD: world.WorldSheets,
    united_states.ONE_BY_TWO: united_states.Quadrangles,
    united_states.THIRTY_BY_SIXTY: united_states.Quadrangles,
    united_states.SEVEN_AND_A_HALF: united_states.Quadrangles,
    alaska.INCH_TO_THE_MILE: alaska.AlaskanSheets,
    canada.LETTERED: canada.NationalSheets,
    canada.NUMBERED: canada.NationalSheets,
}

_SHEET_WORDS = re.compile(r"\b(map|sheets?|quad(rangle)?s?|qmq)\b\.?", re.IGNORECASE)


class Grids:
    """Looks up sheets by name or place. Lists run from the smallest scale, then by id.

    It never changes once made. `sheets` are held as they are given; `tables` are the series by
    rule and the large loaded ones, which cost nothing until one of their sheets is needed.
    """

    def __init__(
        self, series: Iterable[Series], sheets: Iterable[Sheet], tables: Iterable[SheetTable] = ()
    ) -> None:
        by_id = {table.series.id: table for table in tables}
        known = {*series, *(table.series for table in by_id.values())}
        ordered = sorted(known, key=lambda each: (-(each.scale or 0), each.id))
        self.series: Mapping[str, Series] = {each.id: each for each in ordered}
        self.tables: Mapping[str, SheetTable] = {n: by_id[n] for n in self.series if n in by_id}
        self.rules = {n: table for n, table in self.tables.items() if isinstance(table, RuleTable)}
        self._rank = {each.id: rank for rank, each in enumerate(ordered)}
        self.listed: Sequence[Sheet] = self._in_order(sheets)
        self._by_key = {sheet.key: sheet for sheet in self.listed}
        self._positions = PositionIndex(self.listed)

    def __iter__(self) -> Iterator[Sheet]:
        """Go through the sheets of every series that is not by rule."""
        stored = (name for name in self.series if name not in self.rules)
        return itertools.chain.from_iterable(map(self.lazily, stored))

    @functools.cached_property
    def names(self) -> NameIndex:
        """The index of names, aliases and stored ids. `numbered` reads the numbers by rule."""
        return CombinedNames(self.listed, list(self.tables.values()), self._in_order)

    def only(self, series: Iterable[str]) -> "Grids":
        """Return the grids with only some of their series."""
        kept = set(series)
        return Grids(
            (each for each in self.series.values() if each.id in kept),
            (sheet for sheet in self.listed if sheet.series in kept),
            (table for name, table in self.tables.items() if name in kept),
        )

    def sheets(self, series: str) -> list[Sheet]:
        """Return every sheet of a series."""
        return self._in_order(self.lazily(series))

    def lazily(self, series: str) -> Sequence[Sheet]:
        """Return a series as a sequence that can be counted and sliced without making it all."""
        if (wanted := self._series_id(series)) in self.tables:
            return self.tables[wanted]
        return [sheet for sheet in self.listed if sheet.series == wanted]

    def bounds(self, series: str) -> Bounds:
        """Return the edges of all the sheets of a series, as an array."""
        sheets = self.lazily(series)
        return sheets.bounds if isinstance(sheets, SheetTable) else bounds_of(sheets)

    def count_named(self, series: str) -> int:
        """Count the sheets of a series that have a name."""
        sheets = self.lazily(series)
        return sheets.named if isinstance(sheets, SheetTable) else sum(bool(s.name) for s in sheets)

    def get(self, key: str) -> Sheet | None:
        """Return the sheet with exactly this `series:id`."""
        series, _colon, sheet_id = key.partition(":")
        return self.tables[series].get(sheet_id) if series in self.tables else self._by_key.get(key)

    def find(self, series: str, sheet_id: str) -> Sheet:
        """Return a sheet of one series. Like `resolve`, it takes any spelling, and raises."""
        return self.get(f"{series}:{sheet_id}") or self.resolve(sheet_id, series)

    def resolve(self, text: str, series: str | None = None) -> Sheet:
        """Return the one sheet that is meant by `series:id`, an id, a name or an alias."""
        text = " ".join(text.split())
        if len(text) > MAX_NAME:
            raise UnknownSheetError(
                _("A sheet's name has at most %(most)s characters.", most=MAX_NAME)
            )
        among = [self._series_id(series)] if series else []
        prefix, colon, rest = (each.strip() for each in text.partition(":"))
        if colon and prefix.lower() in (among or self.series):
            among, text = [prefix.lower()], rest
        if among and (sheet := self.get(f"{among[0]}:{text}")):
            return sheet
        found = self._meant(text, among)
        if not found:
            raise self._unknown(text, among)
        if len(found) > 1:
            choices = _either(f"{sheet.key} ({self.series[sheet.series].title})" for sheet in found)
            raise AmbiguousSheetError(
                _(
                    "%(text)s names %(count)s sheets: use %(choices)s.",
                    text=repr(text),
                    count=len(found),
                    choices=choices,
                ),
                found,
            )
        return found[0]

    def search(self, text: str, limit: int = 10) -> list[Sheet]:
        """Suggest sheets while a name is typed: exact matches, then beginnings, else typos."""
        if len(text) > MAX_NAME:
            return []
        found = self.called(text) + self.names.starting(text)
        return list({sheet.key: sheet for sheet in found or self.names.alike(text)}.values())[
            :limit
        ]

    def called(self, text: str) -> list[Sheet]:
        """Return the sheets that a text could mean; none for an unknown name."""
        if len(text) <= MAX_NAME and (sheet := self.get(text.strip())):
            return [sheet]
        return self._meant(text, [])

    def numbered(self, text: str, series: Sequence[str] = ()) -> list[Sheet]:
        """Return the sheets that have this number in the series by rule."""
        if len(text) > MAX_NAME:
            return []
        rules = (
            rule
            for name, rule in self.rules.items()
            if (name in series if series else not rule.needs_series)
        )
        return [sheet for rule in rules if (sheet := rule.numbered(text))]

    def label(self, sheet: Sheet) -> str:
        """Return a sheet's name, or its number and where it lies: "6756, in Mount Isa"."""
        if sheet.name or sheet.series in self.tables:
            return sheet.name or self.number(sheet)
        return self._unnamed_labels.get(sheet.key, sheet.id)

    def number(self, sheet: Sheet) -> str:
        """Return a sheet's number as printed (92G/6), or nothing if its id is just its name."""
        if sheet.id.lower() == sheet.name.lower().replace(" ", "-"):
            return ""
        rule = self.rules.get(sheet.series)
        return sheet.id if rule is None else rule.printed(sheet.id)

    def at(self, longitude: float, latitude: float) -> list[Sheet]:
        """Return one sheet from each series that covers a position."""
        point = shapely.Point(wrap(longitude), latitude)
        found = self._positions.touching(point)
        for table in self.tables.values():
            found += _index(table, table.around(point)).touching(point)
        return list({sheet.series: sheet for sheet in self._without_twins(found)}.values())

    def covers(self, positions: Sequence[tuple[float, float]]) -> list[bool]:
        """Tell for each longitude and latitude whether it lies in the survey's own region.

        That is on a stored sheet or, where there are none, on a national series by rule.
        """
        own = [table for name, table in self.tables.items() if name not in self.rules]
        if not own and not self.listed:
            own = [table for name, table in self.rules.items() if name != world.WORLD.id]
        return [
            is_on or any(table.around(shapely.Point(position)) for table in own)
            for position, is_on in zip(positions, self._positions.covers(positions), strict=True)
        ]

    def overlapping(
        self, geometry: Rectangle | BaseGeometry, series: str | None = None
    ) -> list[Sheet]:
        """Return the sheets from which a click finds a footprint.

        They are of one series, or else of every series that is not by rule.
        """
        shape = _geometry(geometry)
        wanted = {self._series_id(series)} if series else self.series.keys() - self.rules.keys()
        found = []
        if wanted - self.tables.keys():
            found = [s for s in self._positions.overlapping(shape) if s.series in wanted]
        for table in (table for name, table in self.tables.items() if name in wanted):
            found += _index(table, table.around(shape)).overlapping(shape)
        return self._in_order(found)

    def by_series(self, geometry: Rectangle | BaseGeometry) -> dict[Series, list[Sheet]]:
        """Group the sheets that a shape overlaps, leaving out tables that are too fine for it."""
        shape = _geometry(geometry)
        its_marks = None if shape.is_empty else marks(shape)
        found = self._positions.overlapping(shape, its_marks)
        for table in self.tables.values():
            if len(around := table.around(shape)) <= MAX_AROUND:
                found += _index(table, around).overlapping(shape, its_marks)
        runs = itertools.groupby(self._without_twins(found), lambda sheet: sheet.series)
        return {self.series[name]: list(sheets) for name, sheets in runs}

    def count_around(self, geometry: Rectangle | BaseGeometry, series: str) -> int:
        """Count quickly how many sheets of a series, at most, overlap a shape."""
        if isinstance(sheets := self.lazily(series), SheetTable):
            return len(sheets.around(_geometry(geometry)))
        return len(self.overlapping(geometry, series))

    def neighbours(self, sheet: Sheet) -> list[Neighbour]:
        """Return the sheets of the same series that touch one, clockwise from north."""
        if (table := self.tables.get(sheet.series)) is None:
            return self._positions.neighbours(sheet)
        return _index(table, table.around(sheet.geometry, TOLERANCE)).neighbours(sheet)

    def above(self, sheet: Sheet) -> list[Sheet]:
        """Return the sheets of smaller-scale series that one lies on."""
        return [each for each in self._sharing_ground(sheet) if self._is_above(each, sheet)]

    def below(self, sheet: Sheet) -> list[Sheet]:
        """Return the sheets of larger-scale series that lie on one."""
        return [each for each in self._sharing_ground(sheet) if self._is_above(sheet, each)]

    def _sharing_ground(self, sheet: Sheet) -> Iterator[Sheet]:
        return itertools.chain.from_iterable(self.by_series(sheet.shape).values())

    def _is_above(self, upper: Sheet, lower: Sheet) -> bool:
        is_level = self.series[upper.series].scale == self.series[lower.series].scale
        if is_level and (upper.series in self.rules or lower.series in self.rules):
            return False
        return self._rank[upper.series] < self._rank[lower.series]

    def _in_order(self, sheets: Iterable[Sheet]) -> list[Sheet]:
        distinct = {(self._rank[sheet.series], sheet.id): sheet for sheet in sheets}
        return [distinct[place] for place in sorted(distinct)]

    def _without_twins(self, sheets: list[Sheet]) -> list[Sheet]:
        """Drop the sheets by rule that are stored too, as Australia's 1:1 000 000 sheets are."""
        stored = {(s.id, s.shape) for s in sheets if s.series not in self.rules}
        return self._in_order(
            s for s in sheets if s.series not in self.rules or (s.id, s.shape) not in stored
        )

    @functools.cached_property
    def _unnamed_labels(self) -> dict[str, str]:
        labels = {}
        # Larger scales come later and overwrite, so the nearest parent wins; named ones last.
        pairs = sorted(self._positions.nested(), key=lambda pair: bool(pair[1].name))
        for sheet, parent in pairs:
            if not sheet.name and self._rank[parent.series] < self._rank[sheet.series]:
                labels[sheet.key] = f"{sheet.id}, in {parent.name or parent.id}"
        return labels

    def _series_id(self, text: str) -> str:
        if (series := text.strip().lower()) not in self.series:
            raise UnknownSheetError(
                _(
                    "There is no sheet series %(text)s: use %(series)s.",
                    text=repr(text[:MAX_NAME]),
                    series=_either(self.series),
                )
            )
        return series

    def _meant(self, text: str, among: list[str]) -> list[Sheet]:
        """Look a text up. A stored sheet wins over one by rule, so SF54 is Australia's."""
        return (
            self.names.called(text, among)
            or self._described(text, among, self.names.called)
            or self.numbered(text, among)
            or self._described(text, among, self._called_or_numbered)
        )

    def _called_or_numbered(self, text: str, among: list[str]) -> list[Sheet]:
        return self.names.called(text, among) or self.numbered(text, among)

    def _described(
        self, text: str, among: list[str], called: Callable[[str, list[str]], list[Sheet]]
    ) -> list[Sheet]:
        """Read "Canberra 1:100 000", "Healy quadrangle", "Mount Isa SF54-01" and labels."""
        if stated := SCALE.search(text):
            scale = scale_of(stated)
            among = [each for each in among or self.series if self.series[each].scale == scale]
            if not among:
                return []
        text = _SHEET_WORDS.sub(" ", SCALE.sub(" ", text)).split(", in ")[0]
        if found := called(text, among):
            return found
        words = spelling.tokens(text)
        for cut in range(1, len(words)):
            first, second = (called(" ".join(w), among) for w in (words[:cut], words[cut:]))
            if both := [sheet for sheet in first if sheet in second]:
                return both
        return []

    def _unknown(self, text: str, among: list[str]) -> UnknownSheetError:
        message = _("There is no sheet %(name)s.", name=repr(text))
        if among:
            message = _(
                "There is no sheet %(name)s in %(series)s.", name=repr(text), series=among[0]
            )
        if re.fullmatch(r"[0-9]{1,3}", text) and self._lacks_dggs_numbers(among):
            return UnknownSheetError(
                _(
                    "%(message)s If it is a quadrangle's DGGS number, those are not loaded yet: "
                    "use the name, or load the QMQ table with `graticule sheets add FILE --series "
                    "%(alaska)s`.",
                    message=message,
                    alaska=ALASKA,
                )
            )
        if australia.is_printed_tasmanian(text):
            return UnknownSheetError(
                _(
                    "%(message)s Tasmania's printed 1:250 000 sheets are not on the standard grid: "
                    "use SK55, a 1:100 000 sheet or a cell such as TAS-C4.",
                    message=message,
                )
            )
        begun = [
            s for s in self.names.starting(text) if s.name and s.series in (among or self.series)
        ]
        suggestions = (self.names.alike(text, among) or begun)[:5]
        if suggestions:
            choices = _either(f"{s.name or s.id} ({s.key})" for s in suggestions)
            message += " " + _("Did you mean %(choices)s?", choices=choices)
        return UnknownSheetError(message, suggestions)

    def _lacks_dggs_numbers(self, among: list[str]) -> bool:
        return ALASKA in (among or self.series) and not any(
            alias.isdigit() for sheet in self.sheets(ALASKA) for alias in sheet.aliases
        )


def _geometry(shape: Rectangle | BaseGeometry) -> BaseGeometry:
    return shape.geometry if isinstance(shape, Rectangle) else shape


def _index(table: SheetTable, positions: list[int]) -> PositionIndex:
    return PositionIndex(list(map(table.sheet, positions)))


def _either(options: Iterable[str]) -> str:
    *others, last = list(options) or ["none"]
    return f"{', '.join(others)} {_('or')} {last}" if others else last


@functools.cache
def builtin() -> Grids:
    """Return the series that come with Graticule, without what a survey has loaded."""
    return Grids(SERIES, supplied_sheets(), (rule(series) for series, rule in RULES.items()))
