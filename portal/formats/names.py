"""Parses authors' names: persons as `Surname, Given`, and organisations as they are written."""

import functools
import re
from collections.abc import Iterable

from portal.core.text.cleaning import line
from portal.core.text.words import words
from portal.formats.record import Author, Role

_BODY_WORDS = """
    academy administration admiralty agency alliance archives armee army association associates
    authority board branch bureau center centre city co coalition college commission committee
    company conservancy consortium consultants consulting corp corporation corps council county
    csiro data department dept directorate district division dienst energy establishment esri
    exploration facility federal firm foundation geographic geographical geological geomatics
    geophysics geoscience geosciences geosurvey gis gmbh government govt group heer inc
    incorporated information initiative institut institute institution instituto international
    istituto lab laboratories laboratory library limited llc ltd mapping maps minerals mines mining
    ministere ministerio ministry museum national nations navy network nl observatory office
    organisation organization partnership petroleum plc productions program programme project pty
    publishers publishing research resources school section service services servicio societe
    direccion direction ministerie ministero serviciul kartographische club collection fund
    society sons staff states survey surveys systems team technologies unit universidad
    universitat universite university verlag
"""
_BODIES = frozenset(_BODY_WORDS.split())
# Libraries file a government's bodies under its country: "Turkey, Erkânıharbiye".
# Firms that are often authors here, and whose names read as a person's.
_FIRMS = frozenset(
    (
        *("rio tinto", "bhp billiton", "anglo american", "barrick gold", "gold fields"),
        *("teck cominco", "placer dome", "phelps dodge", "falconbridge nickel", "baker hughes"),
    )
)
# How anyone says which a name is: `{Rio Tinto}`, `Rio Tinto (organisation)`, `Ann Mines (person)`.
_MARKED = re.compile(
    r"(?i)\{(?P<braced>[^{}]+)\}|(?P<name>.+) \((?P<kind>organi[sz]ation|person)\)"
)
_UNDER_PLACE = re.compile(r"[^,.]{4,}\. \w{3}|[^,]+, (?:[^ ,]+ ){4}|.*\w{4}\., \w{4}")
_LIFE = re.compile(
    r"(?i),? \(?-?(?:(?:active|approximately|fl\.|ca\.|b\.|d\.|born|died) ?)*-?\d{4}(?!\d).*$"
    r"|, (?:active )?\d\dth cent.*$"
)
_TRADE = re.compile(
    r"(?i), (?:cartographer|donor|draughtsman|engraver|printer|publisher|surveyor)[ a-z]*\.?$"
)
_FULLER_FORM = re.compile(r" \([^()]*\)")
_CLOSING_STOP = re.compile(r"(?<=[^\W\d]{3})(?<!Ltd|Inc|Pty)(?<!Corp|Dept)\.$")
_INITIALS = re.compile(r"(?:[^\W\da-z]\.[ -]?)+(?:[^\W\da-z])?|[A-Z]{1,3}\.?")
_SUFFIX = re.compile(r"(?:Jr|Sr|II|III|IV)\.?")


def is_organisation(name: str) -> bool:
    """Whether a name reads as an organisation's."""
    said = words(name)
    return not _BODIES.isdisjoint(said) or "&" in name or " ".join(said[:2]) in _FIRMS


def marked(name: str, role: Role = "author") -> Author | None:
    """The author of a name that says itself whether it is a person's or an organisation's."""
    if not (found := _MARKED.fullmatch(line(name))):
        return None
    if (found["kind"] or "").lower() == "person":
        return person(found["name"], role)
    return body(found["braced"] or found["name"], role)


def as_entered(name: str, role: Role, is_body: str) -> Author:
    """A name from the entry form, which keeps its spelling. `is_body` is `yes`, `no` or blank."""
    if is_body in ("yes", "no"):
        return Author(name, role, is_body == "yes")
    return marked(name, role) or Author(name, role, "," not in name and is_organisation(name))


def typed(given: Author) -> str:
    """A name as it is to be typed, so that `author` reads it as the same kind."""
    if author(given.name, given.role).corporate == given.corporate:
        return given.name
    return f"{given.name} ({'organisation' if given.corporate else 'person'})"


def is_guess(given: Author, text: str) -> bool:
    """Whether a person's name was turned round in `text` with no initial to show it is one."""
    surname, _, rest = given.name.partition(", ")
    is_plain = bool(rest) and all(len(each) > 3 or each.istitle() for each in rest.split())
    is_turned = re.search(rf"{re.escape(f'{rest} {surname}')}(?! \(person)", text)
    return not given.corporate and is_plain and "." not in rest and bool(is_turned)


def body(name: str, role: Role = "author") -> Author:
    """An author that is an organisation."""
    return Author(line(name), role, corporate=True)


def person(name: str, role: Role = "author") -> Author:
    """Parses a person's name: `Given Surname`, `Surname AB` or `Surname, Given`."""
    return Author(_surname_first(line(name)), role)


def author(name: str, role: Role = "author", *, inverted: bool = False) -> Author:
    """A person or a body, whichever the name reads as.

    `inverted` is for library records, which put a person's surname first: there a name with
    neither comma nor initials is a body's, and a person's years of life are dropped.
    """
    name = line(name)
    if stated := marked(name, role):
        return stated
    if inverted:
        return _heading(name, role)
    is_acronym = name.isupper() and name.isalpha()
    if is_organisation(name) or is_acronym or any(map(str.isdigit, name)):
        return body(name, role)
    return person(name, role)


def headings(said: Iterable[str]) -> tuple[Author, ...]:
    """Parses a library's headings. One that is given twice, as with two forms of a date, is one."""
    first: dict[tuple[str, ...], Author] = {}
    for each in said:
        found = author(each, inverted=True)
        first.setdefault(tuple(words(found.name)), found)
    return tuple(first.values())


def authors(text: str, role: Role = "author") -> tuple[Author, ...]:
    """Parses a list of names, parted by semicolons, `and`, `&` or commas."""
    text = line(text)
    if ";" in text or "|" in text:
        names = [re.sub(r"^\s*(and|&) ", "", name) for name in re.split("[;|]", text)]
    elif _MARKED.fullmatch(text) or not _BODIES.isdisjoint(words(text)):
        names = [text]
    else:
        # A marked name stays whole.
        runs = re.split(r",? (?:and|&) (?![^{}]{0,200}\})", text)
        names = [name for run in runs for name in ([run] if marked(run) else _by_commas(run))]
    return tuple(author(name, role) for name in names if name.strip(" ,."))


def _by_commas(run: str) -> list[str]:
    pieces = [piece.strip() for piece in run.split(",") if piece.strip()]
    names: list[str] = []
    for piece in pieces:
        awaits_given = bool(names) and "," not in names[-1]
        is_given = _INITIALS.fullmatch(piece) or (awaits_given and " " not in names[-1])
        is_pair = len(pieces) == 2 and (" " not in piece or piece.endswith("."))
        if (names and _SUFFIX.fullmatch(piece)) or (awaits_given and (is_given or is_pair)):
            names[-1] += f", {piece}"
        else:
            names.append(piece)
    return names


@functools.lru_cache(maxsize=4096)
def _heading(name: str, role: Role) -> Author:
    name = _TRADE.sub("", re.sub(r"^\[([^\]]+)\]\.?$", r"\1", name.rstrip(","))) or name
    lifeless = _LIFE.sub("", name)
    has_life = "," in name and lifeless not in (name, "")
    bare = _CLOSING_STOP.sub("", _FULLER_FORM.sub("", lifeless).rstrip(","))
    bare = re.sub(r"\.\.$", ".", bare)
    has_initials = bool(re.match(r"(\w{2,} )?(\w\. ?)+ ?\w{2,}$", bare))
    reads_as_person = ("," in bare and not _UNDER_PLACE.match(bare)) or has_initials
    if not is_organisation(lifeless) and (has_life or reads_as_person):
        return Author(_surname_first(bare) if has_initials else bare, role)
    return Author(_CLOSING_STOP.sub("", name), role, corporate=True)


@functools.lru_cache(maxsize=4096)
def _surname_first(name: str) -> str:
    start, _, rest = name.partition(",")
    if " " not in name or (rest and not _SUFFIX.fullmatch(rest.strip())):
        return name
    surname, _, initials = start.rpartition(" ")
    if (found := re.fullmatch(r"([^.]+?) ((?:\w\.[ -]?)+)", start)) and not rest:
        surname, initials = found[1], found[2]
    is_suffix = _SUFFIX.fullmatch(initials)
    if surname and _INITIALS.fullmatch(initials) and not is_suffix and not surname.isupper():
        if re.fullmatch(r"[A-Z]{2,3}\.", initials):
            initials = ".".join(initials[:-1]) + "."
        return f"{surname}, {initials}"

    import nameparser  # slow to import, and most files never need it

    parts = nameparser.parse(name)
    given = f"{parts.given} {parts.middle}".strip()
    if not (parts.family and given):
        return name
    return ", ".join(filter(None, (parts.family, given, parts.suffix)))
