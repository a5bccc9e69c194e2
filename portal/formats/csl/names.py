"""Lists of names, as CSL's `name` and `et-al` elements ask for them."""

import functools
import re
from collections.abc import Mapping, Sequence

from portal.formats.csl.locales import Locale
from portal.formats.xml import Element

Name = Mapping[str, str]

# Not CSL's: a style asks for it with a processing instruction, which other programs pass over.
SPELL_OUT = "spell-out-lone-given-name"

# Not CSL's either: it ends a list whose further names are not known.
OTHERS: Name = {"literal": "others"}

# An option that keeps given names whole, whatever the style says.
ALL_GIVEN = "all-given-names"

_DEMOTE = "demote-non-dropping-particle"
_GIVEN = re.compile(r"(-?)([^\W\d_][^\s.\-\ufdd0-\ufdef]*)")
# The others of a `name` element's attributes are inherited under their own names.
_INHERITED_AS = {"name-form": "form", "name-delimiter": "delimiter"}
_INHERITED = re.compile(
    "and|delimiter-precedes-.*|et-al-.*|initialize.*|names?-.*|sort-separator|demote-.*"
)


def inherited_options(*elements: Element) -> dict[str, str]:
    """The name options that a style's outer elements pass down."""
    given = (pair for element in elements for pair in element.items())
    return {_INHERITED_AS.get(name, name): text for name, text in given if _INHERITED.match(name)}


class NameList:
    """Formats a list of names as one `name` element asks."""

    def __init__(
        self,
        names: Element,
        options: Mapping[str, str],
        locale: Locale,
        overrides: Mapping[str, str] | None = None,
    ) -> None:
        name, et_al = names.find("{*}name"), names.find("{*}et-al")
        own = {} if name is None else dict(name.items())
        self._options = options = {**options, **own, **(overrides or {})}
        self._dress = locale.dress(own) or str
        self._parts = {
            part.get("name"): locale.dress(dict(part.items())) or str
            for part in names.iterfind("{*}name/{*}name-part")
        }
        others = {} if et_al is None else dict(et_al.items())
        self._et_al = (locale.dress(others) or str)(locale.term(others.get("term", "et-al")))
        self._and = {"text": locale.term("and"), "symbol": "&"}.get(options.get("and", ""), "")
        self._delimiter = options.get("delimiter", ", ")
        self._least = int(options.get("et-al-min", 0))
        self._first = int(options.get("et-al-use-first", -1))
        self.counts = options.get("form") == "count"

    def shown(self, names: Sequence[Name]) -> Sequence[Name]:
        is_cut = self._first >= 0 and 0 < self._least <= len(names)
        return [name for name in (names[: self._first] if is_cut else names) if name is not OTHERS]

    def written(self, names: Sequence[Name], sorting: bool) -> str:
        shown = self.shown(names)
        has_last = len(names) > len(shown) + 1 and names[-1] is not OTHERS
        has_last &= self._options.get("et-al-use-last") == "true"
        if sorting:
            return "  ".join(self._sort_key(name) for name in (*shown, *([names[-1]] * has_last)))
        if not shown:
            return ""
        texts = [self._name(name, self._inverts(at, name)) for at, name in enumerate(shown)]
        if len(shown) < len(names):
            text = self._delimiter.join(texts)
            if has_last:
                last = self._name(names[-1], self._inverts(1, names[-1]))
                text += f"{self._delimiter}… {last}"
            elif self._et_al:
                text += self._gap("delimiter-precedes-et-al", shown) + self._et_al
        elif self._and and len(texts) > 1:
            gap = self._gap("delimiter-precedes-last", shown[:-1])
            text = f"{self._delimiter.join(texts[:-1])}{gap}{self._and} {texts[-1]}"
        else:
            text = self._delimiter.join(texts)
        return self._dress(text)

    def _inverts(self, place: int, name: Name) -> bool:
        order = self._options.get("name-as-sort-order")
        return "given" in name and (order == "all" or (order == "first" and not place))

    def _gap(self, option: str, before: Sequence[Name]) -> str:
        rule = self._options.get(option, "contextual")
        if rule == "after-inverted-name":
            return self._delimiter if self._inverts(len(before) - 1, before[-1]) else " "
        is_wanted = rule == "always" or (rule == "contextual" and len(before) > 1)
        return self._delimiter if is_wanted else " "

    def _sort_key(self, name: Name) -> str:
        is_short = self._options.get("form") == "short"
        return sort_key(name, self._options, "" if is_short else self._given(name))

    def _given(self, name: Name) -> str:
        options, given = self._options, name.get("given", "")
        if not given or (stop := options.get("initialize-with")) is None or ALL_GIVEN in options:
            return given
        hyphen = options.get("initialize-with-hyphen") != "false"
        return _initials(given, stop, hyphen, options.get("initialize"), SPELL_OUT in options)

    def _name(self, name: Name, inverted: bool) -> str:
        options, as_family = self._options, self._parts.get("family", str)
        particle, as_given = name.get("non-dropping", ""), self._parts.get("given", str)
        family = _joined(particle, name["family"])
        if "given" not in name or options.get("form") == "short":
            return as_family(family)
        given = _joined(self._given(name), name["dropping"])
        if not inverted:
            return _joined(as_given(given), as_family(family), name["suffix"])
        if options.get(_DEMOTE, "display-and-sort") == "display-and-sort":
            family, given = name["family"], _joined(given, particle)
        parts = (as_family(family), as_given(given), name["suffix"])
        return options.get("sort-separator", ", ").join(filter(None, parts))


def sort_key(name: Name, options: Mapping[str, str], given: str) -> str:
    """A name as it sorts: by its surname, with or without a particle as the style says."""
    particle, family = name.get("non-dropping", ""), name.get("family", "")
    ordered = (particle, family) if options.get(_DEMOTE) == "never" else (family, particle)
    return " ".join(filter(None, (*ordered, name.get("dropping"), given, name.get("suffix"))))


def _joined(*parts: str) -> str:
    """With spaces, but none after a particle such as al- or d’."""
    text = ""
    for part in filter(None, parts):
        text += part if not text or text[-1] in "-’" else f" {part}"
    return text


@functools.lru_cache(maxsize=8192)
def _initials(given: str, stop: str, hyphen: bool, shortens: str | None, spells_lone: bool) -> str:
    found = _GIVEN.findall(given)
    if len(found) == 1 and 1 < len(given) < 4 and given.isupper() and given.isalpha():
        found = [("", letter) for letter in given]  # "Ray, PQ"
    spells = shortens == "false" or (spells_lone and len(found) == 1)
    if not found or (spells and len(found) == 1 and len(given) > 2):
        return given
    text = ""
    for dash, word in found:
        if dash and (hyphen or spells):
            text = f"{text.rstrip()}-"
        if word.islower() and len(word) > 1 and not dash:
            text = f"{text.rstrip()} {word} "
        else:
            text += f"{word} " if spells and len(word) > 1 else word[0] + stop
    return text.strip()
