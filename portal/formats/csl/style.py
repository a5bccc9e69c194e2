"""A compiled style: one reference, or a sorted list of them."""

import functools
import re
import time
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from lxml import etree

from portal.core.text.words import fold
from portal.formats.csl import markup, names, typography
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
        keys = listing.findall("{*}sort/{*}key")
        self._keys = [(self._key(root, options, k), k.get("sort") == "descending") for k in keys]
        self._counts_down = any(k.get("sort") == "descending" and _is_number(root, k) for k in keys)
        self._ditto = listing.get("subsequent-author-substitute")
        self._cite = self._citation(root)
        self._places_suffix = root.find(".//{*}text[@variable='year-suffix']") is not None
        self._has_labels = root.find(".//{*}text[@variable='citation-label']") is not None

    def reference(self, item: Item) -> str:
        """With the marks of `markup`."""
        return self._written(self._prepared(item))[0]

    def references(self, groups: Iterable[Sequence[Item]]) -> list[list[tuple[Item, str]]]:
        """Each group in the style's order. Numbers and year suffixes run through all of them."""
        meter = _Budget()
        given = [[self._prepared(item) for item in group] for group in groups]
        # A style may sort by the order in which the items came.
        _number([item for group in given for item in group])
        ordered = [self._sorted(group, meter) for group in given]
        everything = [item for group in ordered for item in group]
        _number(everything[::-1] if self._counts_down else everything)
        self._add_suffixes(everything, meter)
        lists = []
        for group in ordered:
            listed, before = [], None
            for item in group:
                text, before = self._written(item, before)
                listed.append((item, meter.count(text)))
            lists.append(listed)
        return lists

    def _prepared(self, item: Item) -> Item:
        ready = typography.prepared(item, self.locale.close_quote)
        if self._has_labels:
            ready.setdefault("citation-label", typography.citation_label(ready))
        return ready

    def _written(self, item: Item, names_before: str | None = None) -> tuple[str, str | None]:
        """The reference and its first names. It gives a version and its address in any style."""
        state = State(item)
        state.names_before, state.ditto = names_before, self._ditto
        if not self._places_suffix:
            state.year_suffix = item.get("year-suffix", "")
        text = " ".join(filter(None, self._layout(state).replace("\n", " ").split(" ")))
        # A style that knows nothing of an item's type must not hide the entry.
        text = self.locale.with_quotes(text or item.get("title", ""))
        if address := item.get("persistent-address"):
            if "version" in item and not state.has_version:
                rest = {name: value for name, value in item.items() if name != "version"}
                version = f"{self.locale.term('version').capitalize()} {item['version']}"
                title = f"{item.get('title', '')} ({version})"
                return self._written(rest | {"title": title}, names_before)
            if address.removeprefix("https://doi.org/") not in text:
                text = f"{markup.append(text, '.')} {address}"
        return text, state.names

    def _key(self, root: Element, options: Mapping[str, str], key: Element) -> Render:
        if (macro := key.get("macro")) is not None:
            limits = {
                name.replace("names", "et-al"): text
                for name, text in key.items()
                if name.startswith("names-")
            }
            return Compiler(root, self.locale, options, limits).macro(macro)
        variable = key.get("variable", "")

        def value(state: State) -> str:
            found = state.item.get(variable, "")
            if isinstance(found, list):
                return "  ".join(names.sort_key(n, options, n.get("given", "")) for n in found)
            if isinstance(found, dict):
                return " ".join(map(str, found["date-parts"][0]))
            return str(found)

        return value

    def _citation(self, root: Element) -> Render | None:
        """An item as running text would cite it at its fullest, if the style adds year suffixes."""
        citation = root.find("{*}citation[@disambiguate-add-year-suffix='true']")
        if citation is None:
            return None
        fuller = {}
        if citation.get("disambiguate-add-names") == "true":
            fuller["et-al-min"] = "0"
        if citation.get("disambiguate-add-givenname") == "true":
            fuller |= {"form": "long", names.ALL_GIVEN: "true"}
        compiler = Compiler(root, self.locale, names.inherited_options(root, citation), fuller)
        return compiler.sequence(citation.iterfind("{*}layout/*"))

    def _add_suffixes(self, items: list[Item], meter: "_Budget") -> None:
        """Tells apart, by a letter after the year, the items whose citations would be the same."""
        alike: dict[str, list[Item]] = defaultdict(list)
        for item in items:
            if self._cite and (cited := meter.count(self._cite(State(item)))):
                alike[cited].append(item)
        for same in alike.values():
            for number, item in enumerate(same if len(same) > 1 else (), 1):
                item["year-suffix"] = _letters(number)

    def _sorted(self, items: list[Item], meter: "_Budget") -> list[Item]:
        for key, descending in reversed(self._keys):
            keyed = [(_sortable(meter.count(key(State(item, True)))), item) for item in items]
            filled = sorted((p for p in keyed if p[0]), key=lambda p: p[0], reverse=descending)
            items = [item for _, item in filled] + [item for text, item in keyed if not text]
        return items


class _Budget:
    """Stops a style that takes too much time or writes too much."""

    def __init__(self) -> None:
        self._end, self._written = time.thread_time() + MAX_SECONDS, 0

    def count(self, text: str) -> str:
        self._written += len(text)
        if self._written > MAX_WRITTEN or time.thread_time() > self._end:
            raise StyleError("This list is too much for this style. Narrow it, or choose another.")
        return text


def _number(items: list[Item]) -> None:
    for number, item in enumerate(items, 1):
        item["citation-number"] = str(number)


def _is_number(style: Element, key: Element) -> bool:
    """Whether a sort key is the citation number, itself or through a macro."""
    macros = (each for each in style.iterfind("{*}macro") if each.get("name") == key.get("macro"))
    parts = (key, *(part for macro in macros for part in macro.iter()))
    return any(part.get("variable") == "citation-number" for part in parts)


def _sortable(text: str) -> str:
    """Without case, accents and punctuation, and with sheet 9 before sheet 10."""
    bare = _NOT_SORTED.sub("", fold(markup.as_text(text[:500]))).strip()
    return _NUMBER.sub(lambda digits: digits[0].zfill(12), bare)


def _letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (_letters(rest) if rest else "") + chr(ord("a") + last)
