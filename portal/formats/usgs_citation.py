"""A record as a reference in the style of the USGS's Suggestions to Authors."""

import re

from portal.formats import kinds
from portal.record import Author, Record

_ROLES = {"author": ("", ""), "editor": ("ed.", "eds."), "compiler": ("comp.", "comps.")}
_GIVEN = re.compile(r"(-?)([^\W\d_][^\s.\-]*)")
_SUFFIXES = {"jr", "sr", "ii", "iii", "iv"}


def citation(record: Record) -> str:
    """`Authors, year, Title: Publisher Series number, pages, sheets, scale. [Repository]`"""
    title = record.title.strip()
    if not title.endswith("..") and not re.search(r"\b[A-Z]\.$", title):
        title = title.removesuffix(".")
    if edition := record.edition.strip("() "):
        title += f" ({edition})" if re.search(r"\bed(\.|ition)", edition) else f" ({edition} ed.)"
    work = record.larger_work
    if work and not re.match(r"(in|of|chap\.?|pt\.)\s", work, re.IGNORECASE):
        work = f"in {work}"
    authors, year = _authors(record), _year(record)
    head = _join(authors, year or "[n.d.]", title, work) if authors else _join(title, year, work)
    tail = _join(
        *_imprint(record),
        _pages(record),
        _sheets(record.sheet_count),
        record.scale and f"scale 1:{record.scale:,}",
        record.doi and f"https://doi.org/{record.doi}",
    )
    text = f"{head}{'' if head.endswith(('?', '!')) else ':'} {tail}" if tail else head
    if not text.endswith((".", "?", "!")):
        text += "."
    return f"{text} [{record.repository}]" if record.repository else text


def _join(*parts: str | int | None) -> str:
    return ", ".join(str(part).strip(" ,") for part in parts if part)


def _authors(record: Record) -> str:
    """The authors, or else the editors or compilers."""
    for role, (one, several) in _ROLES.items():
        if names := [_name(author) for author in record.authors if author.role == role]:
            if len(names) == 1:
                return _join(names[0], one)
            comma = "," if len(names) > 2 or "," in names[0] else ""
            return _join(f"{', '.join(names[:-1])}{comma} and {names[-1]}", several)
    return ""


def _name(author: Author) -> str:
    """Initials for two given names or more; a lone given name is spelled out."""
    surname, _, rest = author.name.partition(", ")
    given, _, suffix = rest.partition(", ")
    found = _GIVEN.findall(given)
    if author.corporate or (len(found) < 2 and len(given) != 1) or not found:
        return author.name
    if found[-1][1].lower() in _SUFFIXES:
        suffix = given.split()[-1]
        found.pop()
    initials = "".join(
        f" {word}" if word.islower() and not dash else f"{dash}{word[0]}." for dash, word in found
    )
    return _join(surname, initials, suffix)


def _year(record: Record) -> str:
    if record.year is None:
        return ""
    marks = {"estimated": "[{}?]", "discovered": "[{}]"}
    year = marks.get(record.year_type.lower(), "{}").format(record.year)
    later = record.release_year not in (None, record.year)
    return f"{year} [{record.release_year}]" if later else year


def _imprint(record: Record) -> list[str]:
    if record.degree or (record.institution and not record.source):
        school = record.institution or record.publisher
        return [record.publication_place, school, record.degree, record.other_details]
    if not record.source:
        return [record.publication_place, record.publisher, record.volpart, record.other_details]
    if issue := re.fullmatch(r"(\w+) ?\(([^()]+)\)", record.volpart):
        return [record.source, f"v. {issue[1]}", f"no. {issue[2]}", record.other_details]
    if record.volpart.isdigit() and not _is_series(record):
        return [record.source, f"v. {record.volpart}", record.other_details]
    named = record.publisher.lower() in record.source.lower()
    if not _is_series(record):
        return [record.source, record.volpart, record.other_details]
    series = " ".join(filter(None, ("" if named else record.publisher, record.source)))
    return [f"{series} {record.volpart}".strip(), record.other_details]


def _is_series(record: Record) -> bool:
    is_paper = kinds.family(record.type) in ("Journal article", "Conference paper")
    return not is_paper and bool(record.publisher or not _is_range(record.pages))


def _is_range(pages: str) -> bool:
    return bool(re.fullmatch(r"\w+ ?[-–] ?\w+", pages))


def _pages(record: Record) -> str:
    if _is_range(record.pages):
        return "p. " + re.sub(" ?[-–] ?", "–", record.pages)
    if not record.pages.isdigit():
        return record.pages
    return f"{record.pages} p." if _is_series(record) else f"p. {record.pages}"


def _sheets(count: str) -> str:
    return f"{count} sheet{'' if count == '1' else 's'}" if count.isdigit() else count
