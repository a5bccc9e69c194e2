"""The columns of tables that literature databases and reference managers export."""

from collections.abc import Iterable, Mapping

from portal.core.text.cleaning import line
from portal.formats import references
from portal.formats.columns.names import normalise
from portal.formats.identifiers import add_identifiers, identifier
from portal.formats.record import Record
from portal.formats.values import is_blank

# Scopus, PubMed, Zotero, Covidence, RefWorks and EBSCO, as `normalise` gives their names.
_TARGETS = {
    "title": "articletitle titleprimary primarytitle",
    "source": "sourcetitle journalbook journaltitle journalname periodicalfull secondarytitle",
    "abstract": "abstractnote notesabstract",
    "year": "publishedyear",
    "authors": "authorsprimary",
    "keywords": "authorkeywords indexkeywords manualtags automatictags",
    "language": "languageoforiginaldocument",
    "type": "referencetype doctype",
    "links": "plink",
}
_BY_NAME = {name: target for target, names in _TARGETS.items() for name in names.split()}
# Ovid heads its columns with two letters.
_OVID = {"ti": "title", "au": "authors", "ab": "abstract", "yr": "year", "do": "doi"}
_OVID |= {
    "jn": "source",
    "so": "other_details",
    "pb": "publisher",
    "lg": "language",
    "kw": "keywords",
}
# These are only parts of a field.
_PARTS = {
    **{"issue": "issue", "pagestart": "first", "startpage": "first", "firstpage": "first"},
    **{"pageend": "last", "endpage": "last", "otherpages": "last", "artno": "article"},
    **{"pmid": "PMID", "pubmedid": "PMID", "pmcid": "PMCID", "eid": "Scopus"},
}
_SCHEMES = ("PMID", "PMCID", "Scopus")


def targets_of(names: Iterable[str]) -> dict[str, str]:
    """The field of each column that has a program's own name for it."""
    keys = {name: normalise(name) for name in names}
    present, known = set(keys.values()), dict(_BY_NAME)
    if {"ti", "au"} <= present:
        known |= _OVID
    # Beside a title of its own, this is the journal's.
    if present & {"title", "articletitle"}:
        known["publicationtitle"] = "source"
    return {name: known[key] for name, key in keys.items() if key in known}


def parts_of(names: Iterable[str]) -> dict[str, str]:
    """The columns that `add_parts` reads, and what each holds."""
    return {name: _PARTS[key] for name in names if (key := normalise(name)) in _PARTS}


def add_parts(record: Record, parts: Mapping[str, str], cells: Mapping[str, str]) -> None:
    """Adds the issue to the volume, joins the first and last page, and keeps the numbers."""
    said = {part: line(cells[n]) for n, part in parts.items() if not is_blank(cells.get(n, ""))}
    record.volpart = references.volpart(record.volpart, said.get("issue", ""))
    pages = "-".join(dict.fromkeys(said[end] for end in ("first", "last") if end in said))
    record.pages = pages or record.pages or said.get("article", "")
    add_identifiers(record, (one for each in _SCHEMES for one in identifier(said.get(each), each)))
