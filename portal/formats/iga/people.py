"""IGA's list of authors, in which LAST1 says where the first surname starts."""

import re
from collections.abc import Sequence

from portal.core.text.words import plain
from portal.formats import names
from portal.formats.record import Author
from spatial.repair import Warn

ET_AL = re.compile(r",? ?\bet al\.?$")


def read_authors(text: str, surname: str, warn: Warn) -> tuple[Author, ...]:
    """Parses the fields AUTHORS and LAST1."""
    text = ET_AL.sub("", text)
    if not text:
        return (Author(surname),) if surname else ()
    found = _find(text, surname)
    if found is None:
        if surname:
            warn(f"LAST1 is {surname!r}, which is not in the first author's name")
        return _others(text)
    given, last, rest = text[: found.start()].strip(), found[0], text[found.end() :]
    if re.search(";|,| and |&", given):
        warn(f"LAST1 is {surname!r}, which is not in the first author's name")
        return _others(text)
    if not given and names.is_organisation(last):
        return (names.body(last), *_others(rest))
    tail = re.match(r",? (Jr|Sr|II|III|IV)\b\.?| [^,;&]*?(?=,|;| and | &|$)", rest)
    if not given:
        # The surname stands first: "Lima Lobato, E.M. and Palma, J."
        tail = re.match(r",? (?!and |& )([^,;&]+?(?:, [JS]r\.?)?)(?=,|;| and | &|$)", rest)
        given = tail[1] if tail else ""
    elif tail and tail[1]:
        given += f", {tail[0].strip(' ,')}"
    elif tail and not re.match(r" (and|&)( |$)", rest):
        last += tail[0]
    else:
        tail = None
    name = f"{last}, {given}" if given else last
    return (Author(name), *_others(rest[tail.end() if tail else 0 :]))


def write_authors(authors: Sequence[Author]) -> tuple[str, str]:
    """Formats AUTHORS and LAST1. Given names go first, unless that would hide the surname."""
    if not authors:
        return "", ""
    first = authors[0]
    surname = first.name if first.corporate else first.name.partition(",")[0]
    *others, last = map(_spoken, authors)
    text = f"{', '.join(others)} and {last}" if others else last
    said = [(each.name, each.corporate) for each in read_authors(text, surname, lambda _: None)]
    if said != [(each.name, each.corporate) for each in authors]:
        text = "; ".join(each.name for each in authors)
    return text, surname


def _spoken(author: Author) -> str:
    if author.corporate:
        return author.name
    surname, *rest = author.name.split(", ")
    return " ".join([*rest[:1], surname, *rest[1:]])


def _find(text: str, surname: str) -> re.Match[str] | None:
    """Where the surname stands, in whatever case, accents or hyphens LAST1 has it."""
    wanted = plain(surname)
    found = list(re.finditer(r"[^\s,;]+", text[:300])) if wanted else []
    for start, first in enumerate(found):
        for last in found[start : start + len(wanted.split())]:
            if plain(text[first.start() : last.end()]) == wanted:
                return re.compile(".+").match(text, first.start(), last.end())
    return None


def _others(text: str) -> tuple[Author, ...]:
    text = re.sub(r"^[\s,]*(?:(?:and|&) )?", "", text)
    if ";" in text or not names.is_organisation(text):
        return names.authors(text)
    # A body among people must not swallow them.
    runs = re.split(",? and |, ", text)
    return (
        tuple(map(names.author, runs)) if all(" " in run for run in runs) else names.authors(text)
    )
