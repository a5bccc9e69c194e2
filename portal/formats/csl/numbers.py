"""Numbers, page ranges, their labels, and dates."""

import functools
import re

from portal.formats.csl import markup
from portal.formats.csl.locales import Locale
from portal.formats.csl.state import Render, State
from portal.formats.xml import Element

_ONE = r"[A-Za-z]{0,9}[0-9]{1,12}[A-Za-z]{0,9}"
_NUMERIC = re.compile(rf"{_ONE}(?: ?[-–,&] ?{_ONE}){{0,50}}")
_RANGE = re.compile(r"(\w+) ?[-–] ?(\w+)")
_OWN_LABEL = re.compile(r"\b(pp?|v|vol|no|ed)\.", re.IGNORECASE)
_ROMAN = {"m": 1000, "cm": 900, "d": 500, "cd": 400, "c": 100, "xc": 90, "l": 50, "xl": 40}
_ROMAN |= {"x": 10, "ix": 9, "v": 5, "iv": 4, "i": 1}
_PARTS = ("year", "month", "day")


def is_numeric(value: object) -> bool:
    return isinstance(value, str) and bool(_NUMERIC.fullmatch(value))


def number(text: str, form: str, locale: Locale) -> str:
    """Formats a number as digits, an ordinal or a Roman numeral."""
    if form == "numeric" or not re.fullmatch("[0-9]{1,4}", text):
        return text
    value = int(text)
    if form == "roman":
        letters = ""
        for letter, worth in _ROMAN.items():
            letters, value = letters + letter * (value // worth), value % worth
        return letters or text
    spelled = form == "long-ordinal" and locale.term(f"long-ordinal-{value:02}")
    return spelled or locale.ordinal(value)


def pages(text: str, form: str, dash: str) -> str:
    """Formats page ranges in one of CSL's `page-range-format` forms."""

    def shortened(found: re.Match[str]) -> str:
        first, last = found[1], found[2]
        if form and first.isdigit() and last.isdigit() and len(last) <= len(first):
            last = first[: len(first) - len(last)] + last
            is_chicago = form.startswith("chicago")
            if form != "expanded" and not (is_chicago and int(first) % 100 == 0):
                least = 1 if form == "minimal" or (is_chicago and int(first) % 100 < 10) else 2
                same = next((at for at, digit in enumerate(first) if digit != last[at]), 0)
                last = last[max(0, min(same, len(last) - least)) :]
        return f"{first}{dash}{last}"

    return _RANGE.sub(shortened, text) if is_numeric(text) else text


def label(element: Element, locale: Locale) -> Render:
    """Compiles a `label` element."""
    name, form = element.get("variable", ""), element.get("form", "long")
    plural = element.get("plural", "contextual")

    def render(state: State) -> str:
        value = state.item.get(name)
        if not isinstance(value, str) or _OWN_LABEL.search(value[:100]):
            return ""
        if name.startswith("number-of-"):
            several = value != "1"
        else:
            several = is_numeric(value) and not value.isalnum()
        return locale.term(name, form, several if plural == "contextual" else plural == "always")

    return render


def date(element: Element, locale: Locale) -> Render:
    """Compiles a `date` element."""
    variable, delimiter = element.get("variable", ""), element.get("delimiter", "")
    parts = {part.get("name", ""): dict(part.items()) for part in element}
    if (usual := locale.dates.get(element.get("form", ""))) is not None:
        wanted, delimiter = element.get("date-parts", "-".join(_PARTS)), usual.get("delimiter", "")
        given = {part.get("name", ""): dict(part.items()) for part in usual}
        parts = {n: each | parts.get(n, {}) for n, each in given.items() if n in wanted}
    steps = [(_PARTS.index(n), each.get("form"), locale.dress(each)) for n, each in parts.items()]

    @functools.lru_cache(maxsize=512)
    def written(numbers: tuple[int, ...], suffix: str) -> str:
        texts = []
        for place, form, dress in steps:
            if place < len(numbers):
                text = _date_part(place, numbers[place], form, locale) + ("" if place else suffix)
                texts.append(dress(text) if dress else text)
        return markup.join(texts, delimiter)

    def render(state: State) -> str:
        if not (value := state.take(variable)):
            return ""
        numbers = tuple(value["date-parts"][0])
        if state.sorting:
            filled = zip((*numbers, 0, 0), _PARTS, strict=False)
            return "".join(f"{n * (name in parts):04}" for n, name in filled)
        suffix = ""
        if "year" in parts and variable != "accessed":
            suffix, state.year_suffix = state.year_suffix, ""
        text = written(numbers, suffix)
        state.filled -= not text
        return text

    return render


def _date_part(place: int, value: int, form: str | None, locale: Locale) -> str:
    if form == "numeric-leading-zeros" or (form == "short" and not place):
        return f"{value % 100:02}"
    if place == 1 and form != "numeric":
        return locale.term(f"month-{value:02}", form or "long")
    only_first = locale.options.get("limit-day-ordinals-to-day-1") == "true"
    is_ordinal = form == "ordinal" and (value == 1 or not only_first)
    return locale.ordinal(value) if is_ordinal else str(value)
