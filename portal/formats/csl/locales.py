"""A language's terms and date forms: the CSL project's, as citeproc-py ships them."""

import functools
import importlib.util
import json
from collections.abc import Callable, Mapping
from pathlib import Path

from portal.formats.csl import markup
from portal.formats.xml import Element, parse

Dress = Callable[[str], str]

_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_FALLBACK = {"verb-short": "verb", "verb": "long", "symbol": "short", "short": "long"}


@functools.cache
def data_folder() -> Path:
    """The folder of citeproc-py's data, found without importing the package."""
    found = importlib.util.find_spec("citeproc")
    if not (found and found.origin):
        raise ModuleNotFoundError("citeproc-py is not installed")
    return Path(found.origin).parent / "data"


@functools.cache
def _files() -> dict[str, Path]:
    """A style chooses among these, and so never names a path."""
    folder = data_folder() / "locales"
    files = {path.stem.removeprefix("locales-"): path for path in folder.glob("locales-*.xml")}
    usual = json.loads((folder / "locales.json").read_bytes())["primary-dialects"]
    return files | {language: files[code] for language, code in usual.items() if code in files}


class Locale:
    """The terms, date forms and options of one language, with a style's overrides."""

    def __init__(self, code: str, style: Element) -> None:
        language = code.partition("-")[0]
        paths = dict.fromkeys(_files().get(each) for each in ("en-US", language, code))
        layers = [parse(path.read_bytes()) for path in paths if path]
        for wanted in (None, language, code):
            layers += [each for each in style.iterfind("{*}locale") if each.get(_LANG) == wanted]
        self._terms: dict[tuple[str, str], tuple[str, str]] = {}
        self.dates: dict[str, Element] = {}
        self.options: dict[str, str] = {}
        for layer in layers:
            self._add(layer)
        self.is_english = language == "en"
        takes_stops = self.options.get("punctuation-in-quote") == "true"
        self.close_quote = markup.CLOSE_QUOTE + markup.TAKES_STOPS * takes_stops

    def with_quotes(self, marked: str) -> str:
        outer = self.term("open-quote"), self.term("close-quote")
        inner = self.term("open-inner-quote"), self.term("close-inner-quote")
        return markup.with_quotes(marked, outer, inner)

    def _add(self, layer: Element) -> None:
        terms = [each for each in layer.iterfind("*/{*}term") if not each.get("gender-form")]
        if any(term.get("name", "").startswith("ordinal") for term in terms):
            self._terms = {k: v for k, v in self._terms.items() if not k[0].startswith("ordinal")}
        for term in terms:
            single = term.findtext("{*}single", term.text or "")
            key = term.get("name", ""), term.get("form", "long")
            self._terms[key] = single, term.findtext("{*}multiple", single)
        self.dates |= {date.get("form", ""): date for date in layer.iterfind("{*}date")}
        for options in layer.iterfind("{*}style-options"):
            self.options |= dict(options.items())

    def term(self, name: str, form: str = "long", plural: bool = False) -> str:
        while (name, form) not in self._terms:
            if not (form := _FALLBACK.get(form, "")):
                return ""
        return self._terms[name, form][plural]

    def ordinal(self, number: int) -> str:
        names = (f"ordinal-{number % 100:02}", f"ordinal-{number % 10:02}", "ordinal")
        return f"{number}{next(filter(None, map(self.term, names)), '')}"

    def dress(self, given: Mapping[str, str]) -> Dress | None:
        """What an element's case, quotes, fonts and affixes do to a text, if it has any."""
        case, bare = markup.CASES.get(given.get("text-case", "")), given.get("strip-periods")
        prefix, suffix, before, after = given.get("prefix", ""), given.get("suffix", ""), "", ""
        if given.get("quotes") == "true":
            before, after = markup.OPEN_QUOTE, self.close_quote
        for (name, value), (opening, closing) in markup.MARKS.items():
            if given.get(name) == value:
                before, after = opening + before, after + closing
        if given.get("display"):
            prefix, suffix = f" {prefix}", f"{suffix} "
        if not (case or bare or prefix or suffix or before):
            return None

        def dressed(text: str) -> str:
            if not text:
                return ""
            text = text.replace(".", "") if bare == "true" else text
            text = before + (case(text) if case else text) + after
            return markup.append(markup.append(prefix, text), suffix)

        return dressed
