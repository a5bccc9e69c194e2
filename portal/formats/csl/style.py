"""A compiled style: one reference, or a sorted list of them."""

import functools
import re
import time
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

from lxml import etree

from portal.core.text.words import fold
from portal.formats.csl import markup, names
from portal.formats.csl.compiler import Compiler
from portal.formats.csl.locales import Locale, data_folder
from portal.formats.csl.state import Item, Render, State, StyleError
from portal.formats.xml import Element, parse

BUILT_IN = {"usgs": "USGS", "agso": "AGSO", "apa": "APA", "harvard": "Harvard"}
# Of processor time, and of characters, for one list.
MAX_SECONDS = 15.0
MAX_WRITTEN = 20_000_000

_NUMBER = re.compile("[0-9]+")
_NOT_SORTED = re.compile(r"[^\w ]")


@functools.cache
def built_in_source(name: str) -> bytes:
    if name == "harvard":
        return (data_folder() / "styles/harvard-cite-them-right.csl").read_bytes()
    return (Path(__file__).parent / "styles" / f"{name}.csl").read_bytes()


@functools.lru_cache(maxsize=64)
def compile_style(source: bytes, language: str = "en") -> "Style":
    """Compiles a style for a language. English leaves it in its own language or dialect."""
    return Style(parse(source), language)


class Style:
    """A compiled style, which formats and sorts references."""

    def __init__(self, root: Element, language: str) -> None:
        asked = {(each.text or "").strip(): "true" for each in root.iter(etree.PI)}
        etree.strip_tags(root, etree.PI, etree.Entity)
        (listing,), (layout,) = (
            root.findall("{*}bibliography"),
            root.findall("{*}bibliography/{*}layout"),
        )
        self.title = " ".join(root.findtext("{*}info/{*}title", "").split())
        code = root.get("default-locale", "en-US") if language == "en" else language
        self.locale = Locale(code, root)
        options = names.inherited_options(root, listing)
        if names.SPELL_OUT in asked:
            options[names.SPELL_OUT] = "true"
        compiler = Compiler(root, self.locale, options)
        if listing.get("second-field-align"):
            fields = compiler.sequence(layout[:1]), compiler.sequence(layout[1:])
            body: Render = lambda state: markup.join([each(state) for each in fields], " ")  # noqa: E731
        else:
            body = compiler.sequence(layout)
        self._layout = compiler.dressed(layout, body)
        self._keys = [
            (_key(compiler, key), key.get("sort") == "descending")
            for key in listing.iterfind("{*}sort/{*}key")
        ]
        self._ditto = listing.get("subsequent-author-substitute")
        self._adds_suffix = root.find("*[@disambiguate-add-year-suffix='true']") is not None
        self._places_suffix = root.find(".//{*}text[@variable='year-suffix']") is not None

    def reference(self, item: Item) -> str:
        """With the marks of `markup`."""
        return self._written(State(item))

    def references(self, groups: Iterable[Sequence[Item]]) -> list[list[tuple[Item, str]]]:
        """Each group in the style's order. Numbers and year suffixes run through all of them."""
        meter = _Budget()
        ordered = [self._sorted([dict(item) for item in group], meter) for group in groups]
        self._number([item for group in ordered for item in group])
        lists = []
        for group in ordered:
            listed, before = [], None
            for item in group:
                state = State(item)
                state.names_before, state.ditto = before, self._ditto
                listed.append((item, meter.count(self._written(state))))
                before = state.names
            lists.append(listed)
        return lists

    def _written(self, state: State) -> str:
        if not self._places_suffix:
            state.year_suffix = state.item.get("year-suffix", "")
        text = " ".join(filter(None, self._layout(state).replace("\n", " ").split(" ")))
        # A style that knows nothing of an item's type must not hide the entry.
        return text or state.item.get("title", "")

    def _sorted(self, items: list[Item], meter: "_Budget") -> list[Item]:
        for key, descending in reversed(self._keys):
            keyed = [(_sortable(meter.count(key(State(item, True)))), item) for item in items]
            filled = sorted((p for p in keyed if p[0]), key=lambda p: p[0], reverse=descending)
            items = [item for _, item in filled] + [item for text, item in keyed if not text]
        return items

    def _number(self, items: list[Item]) -> None:
        alike: dict[tuple[str, int], list[Item]] = defaultdict(list)
        for number, item in enumerate(items, 1):
            item["citation-number"] = str(number)
            people = item.get("author") or item.get("editor") or item.get("compiler")
            if self._adds_suffix and people and "issued" in item:
                alike[str(people), item["issued"]["date-parts"][0][0]].append(item)
        for same in alike.values():
            for number, item in enumerate(same if len(same) > 1 else (), 1):
                item["year-suffix"] = _letters(number)


class _Budget:
    """Stops a style that takes too much time or writes too much."""

    def __init__(self) -> None:
        self._end, self._written = time.thread_time() + MAX_SECONDS, 0

    def count(self, text: str) -> str:
        self._written += len(text)
        if self._written > MAX_WRITTEN or time.thread_time() > self._end:
            raise StyleError("This list is too much for this style. Narrow it, or choose another.")
        return text


def _key(compiler: Compiler, key: Element) -> Callable[[State], str]:
    if (macro := key.get("macro")) is not None:
        return compiler.macro(macro)
    variable = key.get("variable", "")

    def value(state: State) -> str:
        found = state.item.get(variable, "")
        if isinstance(found, list):
            return "  ".join(" ".join(name.values()) for name in found)
        return " ".join(map(str, found["date-parts"][0])) if isinstance(found, dict) else str(found)

    return value


def _sortable(text: str) -> str:
    """Without case, accents and punctuation, and with sheet 9 before sheet 10."""
    bare = _NOT_SORTED.sub("", fold(markup.as_text(text[:500]))).strip()
    return _NUMBER.sub(lambda digits: digits[0].zfill(12), bare)


def _letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("a") + last)
