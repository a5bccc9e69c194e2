"""BibTeX's lists of names."""

import re
from collections.abc import Iterable, Iterator

from portal.formats import names
from portal.formats.bibtex.latex import to_latex, to_text
from portal.formats.record import Author, Role

_AND = r"\s+and\s+"
_OTHERS = ("others", "et al.")
_SUFFIX = re.compile(r"(Jr|Sr|II|III|IV)\.?")


def read_names(value: str, role: Role) -> Iterator[Author]:
    """Parses a list of names that are joined by `and`."""
    for name in _split(value, _AND):
        if to_text(name).lower() not in ("", *_OTHERS):
            yield _author(name, role)


def has_et_al(value: str) -> bool:
    """Whether a list of names ends in `and others`."""
    return any(to_text(name).lower() in _OTHERS for name in _split(value, _AND)[1:][-1:])


def write_names(authors: Iterable[Author], and_others: bool = False) -> str:
    """Formats authors as a BibTeX list of names."""
    written = " and ".join(map(_written, authors))
    return f"{written} and others" if written and and_others else written


def _author(name: str, role: Role) -> Author:
    text = to_text(name)
    if text.endswith(")") and (stated := names.marked(text, role)):
        return stated
    parts = [to_text(part) for part in _split(name, ",")]
    if len(parts) == 3 and _SUFFIX.fullmatch(parts[1]):
        parts = [parts[0], parts[2], parts[1]]
    if len(parts) > 1:
        return Author(", ".join(parts), role)
    words = [to_text(word) for word in _split(name, r"\s+|(?<!\\)~")]
    if len(words) == 1 and re.fullmatch(r"\{[^\\].*\}", name, re.DOTALL):
        # People brace a person's whole name too, to keep a style from changing it.
        is_person = text.count(",") == 1 and not (
            names.is_organisation(text) or name.startswith("{{")
        )
        return Author(text, role, corporate=not is_person)
    if names.is_organisation(text):
        return names.body(text, role)
    # The surname starts at a word in lower case, as in "van der Waals", or is the last word.
    start = next((at for at, word in enumerate(words) if word[:1].islower()), len(words) - 1)
    return Author(", ".join(filter(None, (" ".join(words[start:]), " ".join(words[:start])))), role)


def _written(author: Author) -> str:
    if author.corporate:
        braces = 2 if "," in author.name else 1
        return "{" * braces + to_latex(author.name) + "}" * braces
    parts = [to_latex(part) for part in author.name.split(", ")]
    if len(parts) == 3 and _SUFFIX.fullmatch(parts[2]):
        parts = [parts[0], parts[2], parts[1]]
    name = re.sub(r"(?i)\band\b", r"{\g<0>}", ", ".join(parts))
    return f"{name}," if len(parts) == 1 and " " in name else name


def _split(text: str, gap: str) -> list[str]:
    """At each gap outside braces."""
    pieces, start, depth = [], 0, 0
    for found in re.finditer(rf"\\[a-zA-Z]\s+|\\.|[{{}}]|(?P<gap>{gap})", text, re.IGNORECASE):
        depth += {"{": 1, "}": -1}.get(found[0], 0)
        if found["gap"] and not depth:
            pieces.append(text[start : found.start()])
            start = found.end()
    return [piece.strip() for piece in (*pieces, text[start:]) if piece.strip()]
