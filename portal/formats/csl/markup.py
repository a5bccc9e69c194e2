"""Formatted text as a plain string, in which Unicode's non-characters mark the fonts.

That keeps joining quick, and a reference is escaped whole, once, for its medium.
"""

import html
import re
from collections.abc import Callable, Iterable

from portal.formats.bibtex.latex import to_latex

# CSL's attribute and value, then the HTML element and the TeX command.
_FONTS = {
    ("font-style", "italic"): ("i", "textit"),
    ("font-style", "oblique"): ("i", "textsl"),
    ("font-weight", "bold"): ("b", "textbf"),
    ("font-variant", "small-caps"): ('span class="small-caps"', "textsc"),
    ("text-decoration", "underline"): ("u", "underline"),
    ("vertical-align", "sup"): ("sup", "textsuperscript"),
    ("vertical-align", "sub"): ("sub", "textsubscript"),
}
MARKS = {font: (chr(0xFDD0 + 2 * n), chr(0xFDD1 + 2 * n)) for n, font in enumerate(_FONTS)}
# Follows a closing quotation mark that takes commas and full stops inside.
TAKES_STOPS = "\ufdef"
# Which quotation marks these become depends on how deeply they are nested.
OPEN_QUOTE, CLOSE_QUOTE = "\ufded", "\ufdee"

_ALL = "".join(map(chr, range(0xFDD0, 0xFDF0)))
_MARK = re.compile(f"[{_ALL}]")
_QUOTE = re.compile(f"[{OPEN_QUOTE}{CLOSE_QUOTE}]")
_HTML: dict[str, str] = {}
_TEX: dict[str, str] = {}
for _font, (_element, _command) in _FONTS.items():
    _opening, _closing = MARKS[_font]
    _HTML |= {_opening: f"<{_element}>", _closing: f"</{_element.split()[0]}>"}
    _TEX |= {_opening: f"\\{_command}{{", _closing: "}"}
# The fonts of plain LaTeX show other signs in these places.
_TEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': "{''}"}
_TEX_MARK = re.compile(f'[{_ALL}<>|"]')
_NEEDLESS_AFTER = {".": ".?!", ":": ":?!", ",": ",", ";": ";", " ": " "}
_SMALL_WORDS = re.compile(
    "a|an|and|as|at|but|by|down|for|from|in|into|nor|of|on|onto|or|over|so|the|till|to|up|via"
    "|with|yet|about|above|across|after|against|along|among|around|before|behind|below|beneath"
    "|between|beyond|during|near|off|per|through|throughout|towards?|under|upon|versus|vs|within"
    "|without|et|al|de|van|von|[b-z]"
)
_WORD = re.compile(r"[^\W_][\w'’]*")


def as_text(marked: str) -> str:
    """Renders marked text as plain text."""
    return marked if marked.isascii() else _MARK.sub("", marked)


def as_html(marked: str) -> str:
    """Renders marked text as HTML."""
    return _MARK.sub(lambda mark: _HTML.get(mark[0], ""), html.escape(marked))


def as_tex(marked: str) -> str:
    """Renders marked text as LaTeX."""
    return _TEX_MARK.sub(lambda mark: _TEX.get(mark[0], ""), to_latex(marked))


def append(text: str, more: str) -> str:
    """Appends text without doubling the punctuation or the space where the two meet."""
    if not (text and more) or more[0] not in _NEEDLESS_AFTER:
        return text + more
    first, bare = more[0], text.rstrip(_ALL)
    if (closing := text.find(CLOSE_QUOTE, len(bare))) >= 0:
        if first in ".," and TAKES_STOPS in text[closing:]:
            return append(text[:closing], first) + text[closing:] + more[1:]
        return text + more
    if bare and bare[-1] in _NEEDLESS_AFTER[first]:
        return text + more[1:]
    return text + more


def with_quotes(marked: str, outer: tuple[str, str], inner: tuple[str, str]) -> str:
    """Writes quotation marks, the outer and the inner pair by turns as they are nested."""
    depth = 0

    def written(mark: re.Match[str]) -> str:
        nonlocal depth
        closes = mark[0] == CLOSE_QUOTE
        depth += -1 if closes else 1
        return (outer if (depth + closes) % 2 else inner)[closes]

    return _QUOTE.sub(written, marked) if OPEN_QUOTE in marked else marked


def join(parts: Iterable[str], delimiter: str) -> str:
    text = ""
    for part in parts:
        if part:
            text = append(append(text, delimiter), part) if text else part
    return text


def _capital(word: re.Match[str]) -> str:
    return word[0].capitalize() if word[0].islower() else word[0]


def _title(text: str) -> str:
    def cased(word: re.Match[str]) -> str:
        opens = not word.start() or ":" in text[max(0, word.start() - 2) : word.start()]
        is_small = _SMALL_WORDS.fullmatch(word[0]) and not opens and word.end() < len(text)
        return word[0] if is_small else _capital(word)

    return _WORD.sub(cased, text)


CASES: dict[str, Callable[[str], str]] = {
    "lowercase": str.lower,
    "uppercase": str.upper,
    "capitalize-first": lambda text: _WORD.sub(_capital, text, 1),
    "capitalize-all": lambda text: _WORD.sub(_capital, text),
    # Lowering the rest would take the capitals from place names.
    "sentence": lambda text: _WORD.sub(_capital, text, 1),
    "title": _title,
}
