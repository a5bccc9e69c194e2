"""Compiles a style's rendering elements to nested functions."""

from collections.abc import Callable, Iterable, Mapping

from portal.formats import languages
from portal.formats.csl import markup, numbers
from portal.formats.csl.locales import Locale
from portal.formats.csl.names import NameList
from portal.formats.csl.state import Item, Render, State
from portal.formats.xml import Element

Test = Callable[[Item], bool]

# The other conditions concern a citation's place in running text, and never hold in a list.
_TESTS: dict[str, Callable[[str], Test]] = {
    "variable": lambda name: lambda item: name in item,
    "type": lambda name: lambda item: item["type"] == name,
    "is-numeric": lambda name: lambda item: numbers.is_numeric(item.get(name)),
    "is-uncertain-date": lambda name: lambda item: "circa" in item.get(name, ()),
}


def tag(element: Element) -> str:
    """An element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


class Compiler:
    """Compiles the elements of a validated style."""

    def __init__(
        self,
        style: Element,
        locale: Locale,
        name_options: Mapping[str, str],
        overrides: Mapping[str, str] | None = None,
    ) -> None:
        """`overrides` win over each `name` element's own options, as a sort key's do."""
        self._locale, self._name_options, self._overrides = locale, name_options, overrides
        self._sources = {each.get("name", ""): each for each in style.iterfind("{*}macro")}
        self._macros: dict[str, Render] = {}
        self._page_form = style.get("page-range-format", "")

    def macro(self, name: str) -> Render:
        if name not in self._macros:
            self._macros[name] = _grouped(self.sequence(self._sources[name]))
        return self._macros[name]

    def sequence(
        self, elements: Iterable[Element], delimiter: str = "", names: Element | None = None
    ) -> Render:
        """`names` is the element in whose substitute these stand, if they do."""
        steps = [self._element(each, delimiter, names) for each in elements]
        if len(steps) == 1:
            return steps[0]
        append = markup.append

        def render(state: State) -> str:
            text = ""
            for step in steps:
                if part := step(state):
                    text = append(append(text, delimiter), part) if text else part
            return text

        return render

    def dressed(self, element: Element, render: Render) -> Render:
        given = dict(element.items())
        if not (dress := self._locale.dress(given)):
            return render
        if given.get("text-case") != "title":
            return lambda state: dress(text) if (text := render(state)) else ""
        uncased = self._locale.dress(given | {"text-case": ""}) or str
        return lambda state: (dress if self._is_english(state.item) else uncased)(render(state))

    def _is_english(self, item: Item) -> bool:
        """Only English has title case. An item that names no language is in the style's."""
        code = languages.code(item.get("language", ""))
        return code == "en" if code else self._locale.is_english

    def _element(self, element: Element, delimiter: str, names: Element | None = None) -> Render:
        match tag(element):
            case "choose":
                return self._choose(element, delimiter, names)
            case "group":
                render = _grouped(self.sequence(element, element.get("delimiter", ""), names))
            case "names":
                render = self._names(element, element if names is None or len(element) else names)
            case "date":
                render = numbers.date(element, self._locale)
            case "label":
                render = numbers.label(element, self._locale)
            case _:
                render = self._text(element)
        return self.dressed(element, render)

    def _text(self, element: Element) -> Render:
        locale, name, form = self._locale, element.get("variable", ""), element.get("form", "")
        if (macro := element.get("macro")) is not None:
            return self.macro(macro)
        if not name:
            term = locale.term(
                element.get("term", ""), form or "long", element.get("plural") == "true"
            )
            text = element.get("value", term)
            return lambda state: text
        if name == "year-suffix":
            return lambda state: state.item.get(name, "")
        if name == "citation-label":
            return _label
        if name == "issue" and form in ("", "numeric"):
            return lambda state: numbers.pages(state.take(name) or "", "", "–")
        if name == "page":
            dash = locale.term("page-range-delimiter") or "–"
            return lambda state: numbers.pages(state.take(name) or "", self._page_form, dash)
        if tag(element) == "number":
            return lambda state: numbers.number(state.take(name) or "", form or "numeric", locale)
        return lambda state: state.take(name) or ""

    def _choose(self, element: Element, delimiter: str, names: Element | None) -> Render:
        branches = [(_condition(each), self.sequence(each, delimiter, names)) for each in element]

        def render(state: State) -> str:
            for holds, branch in branches:
                if holds(state.item):
                    return branch(state)
            return ""

        return render

    def _names(self, element: Element, model: Element) -> Render:
        """`model` has the parts: a bare `names` in a substitute takes those of the one it is in."""
        variables = element.get("variable", "").split()
        listed = NameList(model, self._name_options, self._locale, self._overrides)
        delimiter = element.get("delimiter", self._name_options.get("names-delimiter", ""))
        labelled = self._labelled(model)
        merges = sorted(variables) == ["editor", "translator"]
        others = [self._element(each, "", model) for each in element.iterfind("{*}substitute/*")]

        def render(state: State) -> str:
            found = [(role, names) for role in variables if (names := state.take(role))]
            if not found:
                return _substitute(state, others)
            if merges and len(found) == 2 and found[0][1] == found[1][1]:
                found = [("editortranslator", found[0][1])]
            if listed.counts:
                return str(sum(len(listed.shown(names)) for _, names in found))
            texts = []
            for role, names in found:
                text = listed.written(names, state.sorting)
                if state.names is None:
                    state.names = text
                    if state.ditto is not None and text == state.names_before:
                        text = state.ditto
                texts.append(text if state.sorting else labelled(text, role, len(names) > 1))
            return markup.join(texts, delimiter)

        return render

    def _labelled(self, names: Element) -> Callable[[str, str, bool], str]:
        if (label := names.find("{*}label")) is None:
            return lambda text, role, several: text
        dress = self._locale.dress(dict(label.items())) or str
        leads = any(tag(each) == "name" for each in label.itersiblings())
        form, plural = label.get("form", "long"), label.get("plural", "contextual")

        def labelled(text: str, role: str, several: bool) -> str:
            several = several if plural == "contextual" else plural == "always"
            word = dress(self._locale.term(role, form, several))
            return word + text if leads else markup.append(text, word)

        return labelled


def _substitute(state: State, others: list[Render]) -> str:
    if not others:
        return ""
    before, state.substituting = state.substituting, True
    text = next((text for other in others if (text := other(state))), "")
    state.substituting = before
    state.filled += bool(text)
    if text and state.names is None:
        state.names = text
        if state.ditto is not None and text == state.names_before:
            return state.ditto
    return text


def _label(state: State) -> str:
    suffix, state.year_suffix = state.year_suffix, ""
    return f"{state.take('citation-label') or ''}{suffix}"


def _grouped(inner: Render) -> Render:
    def render(state: State) -> str:
        asked, filled = state.asked, state.filled
        text = inner(state)
        if not text or (state.asked > asked and state.filled == filled):
            state.filled = filled
            return ""
        state.filled += 1
        return text

    return render


def _condition(branch: Element) -> Test:
    given = {name: text.split() for name, text in branch.items() if name != "match"}
    match = branch.get("match", "all")
    if match != "all" and given.keys() == {"type"}:
        types, wanted = frozenset(given["type"]), match == "any"
        return lambda item: (item["type"] in types) is wanted
    if match != "all" and given.keys() == {"variable"}:
        names, wanted = given["variable"], match == "none"
        return lambda item: item.keys().isdisjoint(names) is wanted
    tests = [
        _TESTS[name](value) if name in _TESTS else lambda item: False
        for name, values in given.items()
        for value in values
    ]
    if match != "all":
        return lambda item: any(test(item) for test in tests) is (match == "any")
    if len(tests) < 2:
        return tests[0] if tests else lambda item: True
    return lambda item: all(test(item) for test in tests)
