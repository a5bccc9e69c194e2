"""All the sheet series of a catalogue, and every way to look a sheet up in them."""

import functools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from phrases import gettext as _
from sheets import australia, spelling
from sheets.errors import AmbiguousSheetError, UnknownSheetError
from sheets.names import NameIndex
from sheets.positions import Neighbour, PositionIndex
from sheets.scales import SCALE, scale_of
from sheets.sheet import Series, Sheet
from sheets.supplied import ALASKA, SERIES, supplied_sheets
from spatial.rectangle import Rectangle, wrap

MAX_NAME = 200

_SHEET_WORDS = re.compile(r"\b(map|sheets?|quad(rangle)?s?|qmq)\b\.?", re.IGNORECASE)


class Grids:
    """Never changes once made. Lists of sheets run from the smallest scale, then by id."""

    def __init__(self, series: Iterable[Series], sheets: Iterable[Sheet]) -> None:
        ordered = sorted(series, key=lambda each: (-(each.scale or 0), each.id))
        self.series: Mapping[str, Series] = {each.id: each for each in ordered}
        self._rank = {each.id: rank for rank, each in enumerate(ordered)}
        self._all = sorted(sheets, key=lambda sheet: (self._rank[sheet.series], sheet.id))
        self._by_key = {sheet.key: sheet for sheet in self._all}
        self._positions = PositionIndex(self._all)

    def __iter__(self) -> Iterator[Sheet]:
        return iter(self._all)

    @functools.cached_property
    def names(self) -> NameIndex:
        return NameIndex(self._all)

    def sheets(self, series: str) -> list[Sheet]:
        wanted = self._series_id(series)
        return [sheet for sheet in self._all if sheet.series == wanted]

    def get(self, key: str) -> Sheet | None:
        """The sheet with exactly this `series:id`."""
        return self._by_key.get(key)

    def find(self, series: str, sheet_id: str) -> Sheet:
        """A sheet of one series. Like `resolve`, it takes any spelling, and raises."""
        return self.get(f"{series}:{sheet_id}") or self.resolve(sheet_id, series)

    def resolve(self, text: str, series: str | None = None) -> Sheet:
        """The one sheet that is meant by `series:id`, an id, a name or an alias."""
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
        found = self.names.called(text, among) or self._described(text, among)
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
        """For type-ahead: sheets called so, then those that start so, else those spelled alike."""
        if len(text) > MAX_NAME:
            return []
        found = self.called(text) + self.names.starting(text)
        return list({sheet.key: sheet for sheet in found or self.names.alike(text)}.values())[
            :limit
        ]

    def called(self, text: str) -> list[Sheet]:
        """What `resolve` would give or offer to choose from; empty for an unknown name."""
        if sheet := self.get(text.strip()):
            return [sheet]
        return self.names.called(text) or self._described(text, [])

    def label(self, sheet: Sheet) -> str:
        """Its name, or its number with the sheet that it lies in: "6756, in Mount Isa"."""
        if sheet.name:
            return sheet.name
        return self._unnamed_labels.get(sheet.key, sheet.id)

    def at(self, longitude: float, latitude: float) -> list[Sheet]:
        """One sheet from each series that covers the position."""
        found = self._positions.touching(shapely.Point(wrap(longitude), latitude))
        return list({sheet.series: sheet for sheet in found}.values())

    def covers(self, positions: Sequence[tuple[float, float]]) -> list[bool]:
        """For each longitude and latitude, whether it lies on any sheet."""
        return self._positions.covers(positions)

    def overlapping(
        self, geometry: Rectangle | BaseGeometry, series: str | None = None
    ) -> list[Sheet]:
        """The sheets from which a click finds this footprint."""
        shape = geometry.geometry if isinstance(geometry, Rectangle) else geometry
        wanted = self._series_id(series) if series else None
        return [s for s in self._positions.overlapping(shape) if wanted in (None, s.series)]

    def neighbours(self, sheet: Sheet) -> list[Neighbour]:
        """The sheets of its series that touch it, clockwise from north."""
        return self._positions.neighbours(sheet)

    def above(self, sheet: Sheet) -> list[Sheet]:
        """The sheets of smaller-scale series that it lies on."""
        rank = self._rank[sheet.series]
        return [each for each in self.overlapping(sheet.shape) if self._rank[each.series] < rank]

    def below(self, sheet: Sheet) -> list[Sheet]:
        """The sheets of larger-scale series that lie on it."""
        rank = self._rank[sheet.series]
        return [each for each in self.overlapping(sheet.shape) if self._rank[each.series] > rank]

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

    def _described(self, text: str, among: list[str]) -> list[Sheet]:
        """For "Canberra 1:100 000", "Healy quadrangle", "Mount Isa SF54-01" and labels."""
        if stated := SCALE.search(text):
            scale = scale_of(stated)
            among = [each for each in among or self.series if self.series[each].scale == scale]
            if not among:
                return []
        text = _SHEET_WORDS.sub(" ", SCALE.sub(" ", text)).split(", in ")[0]
        if found := self.names.called(text, among):
            return found
        words = spelling.tokens(text)
        for cut in range(1, len(words)):
            first, second = (
                self.names.called(" ".join(w), among) for w in (words[:cut], words[cut:])
            )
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


def _either(options: Iterable[str]) -> str:
    *others, last = list(options) or ["none"]
    return f"{', '.join(others)} {_('or')} {last}" if others else last


@functools.cache
def builtin() -> Grids:
    """The series that come with Graticule, without what a survey has added to its database."""
    return Grids(SERIES, supplied_sheets())
