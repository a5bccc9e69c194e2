"""Validates a CSL style: that it can be used, and is sure to finish."""

from lxml import etree

from portal.formats.csl.compiler import tag
from portal.formats.csl.locales import data_folder
from portal.formats.csl.markup import as_text
from portal.formats.csl.state import StyleError
from portal.formats.reading import UnreadableError
from portal.formats.xml import Element, parse

MAX_BYTES = 500_000
MAX_DEPTH = 100
# For one reference, along the longest way through the style.
MAX_STEPS = 50_000
MAX_TEXT = 1000

_STYLE = "{http://purl.org/net/xbiblio/csl}style"


def check(source: bytes) -> None:
    """Raises StyleError for a file that is no usable style."""
    if len(source) > MAX_BYTES:
        raise StyleError(f"A style has at most {MAX_BYTES // 1000} kB.")
    try:
        style = parse(source)
    except UnreadableError as error:
        raise StyleError(f"This is not a CSL style: {error}.") from None
    if style.tag != _STYLE:
        raise StyleError("This is XML, but not a CSL style.")
    etree.strip_tags(style, etree.PI, etree.Entity)
    for parent in style.iterfind("{*}info/{*}link[@rel='independent-parent']"):
        name = parent.get("href", "").rpartition("/")[2][:80]
        raise StyleError(f"This file only points to the style “{name}”. Upload that one.")
    if (bibliography := style.find("{*}bibliography")) is None:
        raise StyleError("This style has no bibliography, only citations in the text.")
    _check_texts(style)
    _check_grammar(style)
    # Citations are formatted too, to find those that need a letter after the year.
    parts = (bibliography, *style.iterfind("{*}citation"))
    if max(_Cost(style).of(each, 0)[0] for each in parts) > MAX_STEPS:
        raise StyleError(f"The style can take over {MAX_STEPS:,} steps for one reference.")


def _check_texts(style: Element) -> None:
    for element in style.xpath("*[local-name() != 'info']/descendant-or-self::* | ."):
        for text in (*element.values(), (element.text or "").strip()):
            if len(text) > MAX_TEXT:
                raise _at(element, f"a text is longer than {MAX_TEXT:,} characters")
            if as_text(text) != text:
                raise _at(element, "a text holds a Unicode non-character")


def _check_grammar(style: Element) -> None:
    schema = etree.RelaxNG(file=str(data_folder() / "schema/schemas/styles/csl.rng"))
    if not schema.validate(style):
        fault = max(schema.error_log, key=lambda each: each.line)
        raise StyleError(f"Line {fault.line} is not valid CSL 1.0: {fault.message[:200]}.")


def _at(element: Element, fault: str) -> StyleError:
    return StyleError(f"Line {element.sourceline}: {fault}.")


class _Cost:
    """Estimates how much work a style's macros can cause.

    CSL has no loops, so only macros that call each other can make a style slow.
    """

    def __init__(self, style: Element) -> None:
        self._macros = {each.get("name"): each for each in style.iterfind("{*}macro")}
        self._known: dict[str, tuple[int, int]] = {}
        self._open: set[str] = set()

    def of(self, element: Element, depth: int) -> tuple[int, int]:
        """Its steps, and the levels below it."""
        parts = []
        if depth <= MAX_DEPTH:
            parts = [self.of(each, depth + 1) for each in element]
            if (name := element.get("macro")) is not None:
                parts.append(self._of_macro(element, name, depth + 1))
        steps, levels = [each[0] for each in parts], max((each[1] for each in parts), default=0)
        if depth + levels > MAX_DEPTH:
            raise _at(element, f"elements and macros are nested over {MAX_DEPTH} deep")
        if tag(element) == "choose":
            tests = sum(len(text.split()) for branch in element for text in branch.values())
            return tests + max(steps), levels + 1
        return 1 + len(element.get("variable", "").split()) + sum(steps), levels + 1

    def _of_macro(self, caller: Element, name: str, depth: int) -> tuple[int, int]:
        if name not in self._known:
            if name not in self._macros:
                raise _at(caller, f"there is no macro “{name[:60]}”")
            if name in self._open:
                raise _at(caller, f"the macro “{name[:60]}” calls itself")
            self._open.add(name)
            self._known[name] = self.of(self._macros[name], depth)
        return self._known[name]
