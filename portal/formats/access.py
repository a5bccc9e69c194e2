"""Reads the access level and the licence from the words and codes that sources use."""

import functools
import re
from collections.abc import Iterable

from portal.formats.record import Record

OPEN, RESTRICTED = "open", "restricted"
# What is written where a format has only prose for it.
STATEMENTS = {OPEN: "Open access", RESTRICTED: "Restricted access"}
# The European Union's list of access rights, which DCAT-AP uses.
URIS = {
    OPEN: "http://publications.europa.eu/resource/authority/access-right/PUBLIC",
    RESTRICTED: "http://publications.europa.eu/resource/authority/access-right/RESTRICTED",
}

# A whole text that says the level and no more. COAR's codes are among them.
_TERMS = {
    OPEN: re.compile(
        r"(?i)(\S+/)?(public|open|open ?access|unrestricted|c_abf2|no ?limitations|offen)\.?"
    ),
    RESTRICTED: re.compile(
        r"(?i)(\S+/)?(non[-_ ]?public|(restricted|closed|embargoed)( ?access| public)?|private"
        r"|c_16ec|c_f1cf|c_14cb|INSPIRE_Directive_Article13_1[a-h]|access is restricted)\.?"
    ),
}
_UNLIMITED = re.compile(
    r"(?i)^\W*none\W*$|\bno (known )?(access )?(restrictions?|limitations?|constraints?)"
    r"( (on|to) (public )?access|\W*$)|\bunrestricted\b|\b(not restricted|available to anyone)\b"
)
_LIMITED = re.compile(
    r"(?i)^\W*restricted\b|\brestricted (access|to)\b|\baccess\b[^.]{0,40}\b(restricted|limited)\b"
    r"|\b(access|available|licensed)\b[^.]{0,80}\b(licensees?|affiliate[sd]|staff|members|subscribers)"
    r"\b[^.]{0,30}\bonly\b|\b(access|available)\b[^.]{0,20}\bonly (to|for|by)\b"
)
_LICENCE = re.compile(
    r"(?i)https?://(www\.)?(creativecommons\.org/(licenses|publicdomain)|spdx\.org/licenses"
    r"|opendatacommons\.org/licenses)/\S+|CC[- ]?(0|BY([- ](NC|SA|ND))*)([- ]\d\.\d)?"
)


def is_licence(text: str) -> bool:
    """Whether a text is a well-known licence's address or short name, and no more."""
    return bool(_LICENCE.fullmatch(text))


@functools.lru_cache(maxsize=256)
def level_named(term: str) -> str:
    """The level that a code or term stands for, or ""."""
    return next((level for level, form in _TERMS.items() if form.fullmatch(term)), "")


def level_in(statements: Iterable[str]) -> str:
    """The level that statements on access give, or "". A stated term wins, then any restriction."""
    if not (said := [each for each in statements if each]):
        return ""
    if named := set(map(level_named, said)) - {""}:
        return RESTRICTED if RESTRICTED in named else OPEN
    if any(_LIMITED.search(_UNLIMITED.sub("", each)) for each in said):
        return RESTRICTED
    return OPEN if any(map(_UNLIMITED.search, said)) else ""


def level_of(record: Record) -> str:
    """The level to show and to write: as stated, or else as the record's own words give it."""
    if record.access_level or not record.access_constraints:
        return record.access_level
    return RESTRICTED if _restricts(record.access_constraints) else ""


@functools.lru_cache(maxsize=256)
def _restricts(constraints: str) -> bool:
    return level_in(constraints.split("\n\n")) == RESTRICTED


def rights_of(record: Record) -> list[str]:
    """The level and the licence, for a format that has one element for all rights."""
    return list(filter(None, (STATEMENTS.get(level_of(record)), licence_statement(record))))


def licence_statement(record: Record) -> str:
    """The licence, in words that `read_rights` knows again among other terms."""
    is_known = not record.licence or is_licence(record.licence)
    return record.licence if is_known else f"Licence: {record.licence}"


def read_rights(record: Record, statements: Iterable[str]) -> str:
    """Takes the level and the licence from statements on rights, and gives back the others."""
    rest = []
    for each in (part for text in statements for part in text.split("\n\n")):
        if level := level_named(each):
            record.access_level = RESTRICTED if record.access_level == RESTRICTED else level
        elif _LICENCE.fullmatch(each) or re.fullmatch(r"Licen[cs]e: .+", each):
            licence = re.sub(r"^Licen[cs]e: ", "", each)
            record.licence = record.licence or licence
            rest += [each] * (record.licence != licence)
        else:
            rest.append(each)
    if not record.access_level and level_in(rest) == RESTRICTED:
        record.access_level = RESTRICTED
    return "\n\n".join(filter(None, rest))
