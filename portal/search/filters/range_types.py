"""The types of filter values that are ranges: years, scales and days."""

import calendar
import datetime as dt
import re
from abc import abstractmethod
from collections.abc import Mapping
from typing import Any

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.search.filters.raw_parameters import Pairs, RawParameters
from portal.search.filters.value_types import ChipContext, Parameter, Texts, ValueType, Widget
from portal.search.query import Span
from sheets.grids import Grids


class Range(ValueType):
    """A `Span`, given whole or by its ends as `NAME_from` and `NAME_to`."""

    widget: Widget = "range"
    metavar = "FROM-TO"
    # What may be typed between the ends, and what is written there.
    between, joiner = r"\s*(?:[-–]|\.\.)\s*", "-"
    either_order = False

    @abstractmethod
    def parse_end(self, text: str, is_last: bool) -> Any:
        """Read one end, or raise `ValueError`."""

    def describe_end(self, text: str) -> str:
        return text

    def parse(self, given: RawParameters, name: str, grids: Grids) -> Span[Any]:
        texts = [given.one(f"{name}_from"), given.one(f"{name}_to")]
        if not any(texts):
            ends = re.split(self.between, given.one(name), maxsplit=1)
            texts = [ends[0], ends[-1]]
        elif not all(texts) and len(ends := re.split(self.between, max(texts), maxsplit=1)) > 1:
            # A whole range, such as `1990-`, typed into the box for one end.
            texts = ends
        elif all(texts):
            start, end = f"(?:{self.between})$", f"^(?:{self.between})"
            texts = [re.sub(start, "", texts[0]), re.sub(end, "", texts[1])]
        try:
            first = self.parse_end(texts[0], False) if texts[0] else None
            last = self.parse_end(texts[1], True) if texts[1] else None
        except ValueError as error:
            raise BadInputError(f"{name}: {error}.", name) from None
        if first is not None and last is not None and first > last:
            if self.either_order:
                return Span(last, first)
            raise BadInputError(
                _(
                    "%(name)s starts at %(first)s, after it ends at %(last)s.",
                    name=name,
                    first=first,
                    last=last,
                ),
                name,
            )
        return Span(first, last)

    def write(self, name: str, value: Span[Any]) -> Pairs:
        ends = ["" if end is None else str(end) for end in (value.first, value.last)]
        return [(name, ends[0] if ends[0] == ends[1] else self.joiner.join(ends))]

    def describe(self, text: str, context: ChipContext) -> str:
        ends = [end and self.describe_end(end) for end in text.split(self.joiner)]
        if not ends[0]:
            return _("up to %(last)s", last=ends[-1])
        return " – ".join(ends) if ends[-1] else _("from %(first)s", first=ends[0])

    def form_values(self, name: str, text: str) -> Mapping[str, str]:
        ends = text.split(self.joiner)
        return {f"{name}_from": ends[0], f"{name}_to": ends[-1]}

    def parameters(self, name: str, help: str) -> list[Parameter]:
        return [
            *super().parameters(name, help),
            Parameter(f"{name}_from", f"The start of the range in {name}."),
            Parameter(f"{name}_to", f"The end of the range in {name}."),
        ]


class Years(Range):
    """Years. A decade, such as 1990s, stands for its first or its last year."""

    between = r"\s*(?:[-–/]|\.\.)\s*"

    def parse_end(self, text: str, is_last: bool) -> int:
        if re.fullmatch(r"[0-9]{3}0s", text):
            return int(text[:4]) + 9 * is_last
        if not re.fullmatch(r"[0-9]{1,4}", text):
            raise ValueError(
                _("%(text)s is not a year; write 1995, 1990-1999 or 1990-", text=repr(text[:30]))
            )
        return int(text)


class Decades(Texts):
    """Decades, each as its first year."""

    def parse(self, given: RawParameters, name: str, grids: Grids) -> tuple[str, ...]:
        texts = super().parse(given, name, grids)
        if faulty := [text for text in texts if not re.fullmatch(r"[0-9]{0,3}0s?", text)]:
            message = _("%(text)s is not a decade; write 1990s.", text=repr(faulty[0][:30]))
            raise BadInputError(f"{name}: {message}", name)
        return tuple(dict.fromkeys(str(int(text.rstrip("s"))) for text in texts))


class Scales(Range):
    """The denominators of map scales."""

    # "From 1:250 000 to 1:100 000" is as natural as the other way round.
    either_order = True

    def parse_end(self, text: str, is_last: bool) -> int:
        found = re.fullmatch(r"(?:1:)?([0-9]{1,9})([km]?)", re.sub(r"[\s,]", "", text.lower()))
        scale = int(found[1]) * {"": 1, "k": 1000, "m": 1_000_000}[found[2]] if found else 0
        if not 0 < scale < 2**31:
            raise ValueError(
                _("%(text)s is not a scale; write 250000 or 1:100k-1:250k", text=repr(text[:30]))
            )
        return scale

    def describe_end(self, text: str) -> str:
        from portal.catalog import notation  # It loads Flask, which few commands need.

        return notation.scale(int(text))


class Days(Range):
    """Days. A year or a month stands for its first or its last day."""

    metavar = "FROM/TO"
    between, joiner = r"\s*(?:/|\.\.)\s*", "/"

    def parse_end(self, text: str, is_last: bool) -> dt.date:
        found = re.fullmatch(r"([0-9]{4})(?:-([0-9]{1,2})(?:-([0-9]{1,2}))?)?", text)
        try:
            if found:
                year, month = int(found[1]), int(found[2] or (12 if is_last else 1))
                days = calendar.monthrange(year, month)[1]
                return dt.date(year, month, int(found[3] or (days if is_last else 1)))
        except ValueError:
            pass
        raise ValueError(
            _(
                "%(text)s is not a date; write 1998-06-30, 1998-06 or 1997/1998",
                text=repr(text[:30]),
            )
        )
