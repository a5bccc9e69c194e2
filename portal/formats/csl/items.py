"""Converts a record to a CSL item."""

import re
from typing import Any

from portal.core.text.words import plain
from portal.formats import dates, entry_types, references
from portal.formats.csl.markup import as_text
from portal.formats.csl.names import OTHERS
from portal.formats.csl.state import Item
from portal.formats.record import Author, Record

_TYPES = {
    "Journal article": "article-journal",
    "Conference paper": "paper-conference",
    "Book": "book",
    "Book chapter": "chapter",
    "Report": "report",
    "Thesis": "thesis",
    "Map": "map",
    "Dataset": "dataset",
    "Image": "graphic",
    "Collection": "collection",
    "Service": "webpage",
    "Other": "document",
}
PAPERS = ("article-journal", "article-magazine", "paper-conference")

_SUFFIX = re.compile(r"(.*?),? (Jr\.?|Sr\.?|II|III|IV)")
_RANGE = re.compile(r"\w+ ?[-–] ?\w+")
_ISSUE = re.compile(r"(\w+) ?\(([^()]+)\)")
_WITHIN = re.compile(r"(?:(chap|pt)\.? (\S+) )?(?:in|of) (.+)", re.IGNORECASE)


def default_csl_type(type_name: str) -> str:
    """The CSL type that the name of a type suggests."""
    return _TYPES[entry_types.family(type_name)]


def item_of(record: Record, kind: str = "") -> Item:
    """Converts a record to a CSL item. `kind` is the CSL type, if one was chosen for its type."""
    item: Item = {
        "title": record.title,
        "edition": _edition(record.edition),
        "publisher": record.publisher or record.institution,
        "publisher-place": record.publication_place,
        "scale": record.scale and f"1:{record.scale:,}",
        "dimensions": _sheets(record.sheet_count),
        "archive": record.repository,
        "note": record.other_details,
        "language": record.language,
        "DOI": record.doi,
        "ISBN": record.isbn,
        "ISSN": record.issn,
        **_dates(record),
        **_published(record, kind),
    }
    for author in record.authors:
        role = "contributor" if author.role == "supervisor" else author.role
        if name := _name(author):
            item.setdefault(role, []).append(name)
    return {name: as_text(v) if isinstance(v, str) else v for name, v in item.items() if v}


def citation_item(record: Record, kind: str = "") -> Item:
    """The item tidied for a reference: no full stop after the title, no publisher named twice."""
    item = item_of(record, kind)
    if url := next((each.url for each in record.links if each.kind in ("page", "download")), ""):
        item["URL"] = as_text(url)
    if record.more_authors and "author" in item:
        item["author"].append(OTHERS)
    title = item.get("title", "").strip()
    if title and not title.endswith("..") and not re.search(r"\b[A-Z]\.$", title[-3:]):
        item["title"] = title.removesuffix(".")
    publisher, series = item.get("publisher", ""), item.get("collection-title", "")
    if publisher and series.lower().startswith(f"{publisher.lower()} "):
        item["collection-title"] = series[len(publisher) + 1 :]
    elif series and publisher and _bare(publisher) in _bare(series):
        del item["publisher"]
    return item


def _bare(name: str) -> str:
    return f" {plain(name.replace('.', ''))} "


def _published(record: Record, chosen: str) -> Item:
    """Unless a type was chosen, pages in a source that has no publisher are an article."""
    kind = chosen or default_csl_type(record.type)
    found: Item = {"type": kind}
    source, number, issue = record.source, record.volpart, _ISSUE.fullmatch(record.volpart)
    is_range = bool(_RANGE.fullmatch(record.pages))
    is_series = kind not in PAPERS and bool(chosen or record.publisher or not is_range)
    if record.degree or (kind == "thesis" and record.institution):
        found |= {"type": "thesis", "genre": record.degree}
        found["publisher"] = record.institution or record.publisher
    elif source and not is_series and not record.larger_work:
        found |= {"container-title": source, "type": kind if kind in PAPERS else PAPERS[0]}
    # A survey's own series, such as Bulletin, may be named by the subtype alone.
    series = source or (record.subtype if number else "")
    found["collection-title"] = "" if "container-title" in found else series
    if issue:
        found |= {"volume": issue[1], "issue": issue[2]}
    elif source and not is_series:
        found["volume"] = number
    else:
        found["collection-number" if kind in ("book", "chapter") else "number"] = number
    if work := record.larger_work:
        within = _WITHIN.fullmatch(work)
        found["container-title"] = within[3] if within else work
        if within and within[1]:
            found["part-number" if within[1].lower() == "pt" else "chapter-number"] = within[2]
        if kind in PAPERS:
            found["type"] = "chapter"
    length = re.fullmatch(r"([0-9]+(?:,[0-9]{3})?)( p\.)?", record.pages)
    if length and (length[2] or is_series):
        return found | {"number-of-pages": length[1]}
    return found | {"page": record.pages, "page-first": references.page_range(record.pages)[0]}


def _dates(record: Record) -> Item:
    if record.year is None:
        return {}
    day = re.findall("-([0-9]+)", dates.iso_date(record.year, record.date)[1:])
    issued: dict[str, Any] = {"date-parts": [[record.year, *map(int, day[:2])]]}
    found: Item = {"issued": issued}
    if record.year_type.lower() == "estimated":
        issued["circa"] = True
    elif record.year_type.lower() == "discovered":
        found["status"] = "undated"
    if record.release_year not in (None, record.year):
        found["available-date"] = {"date-parts": [[record.release_year]]}
    return found


def _name(author: Author) -> dict[str, str]:
    whole = as_text(author.name).strip()
    family, _, given = whole.partition(", ")
    if author.corporate or not (family and given):
        return {"literal": whole} if whole else {}
    if found := _SUFFIX.fullmatch(given):
        return {"family": family, "given": found[1], "suffix": found[2]}
    return {"family": family, "given": given}


def _edition(text: str) -> str:
    """A number alone, which styles word themselves, or else the whole wording."""
    text = text.strip("() ")
    if found := re.fullmatch(r"([0-9]+[a-z]{0,2})( ed\.?| edition)?", text):
        return found[1]
    return text if not text or re.search(r"\bed(\.|ition)", text, re.IGNORECASE) else f"{text} ed."


def _sheets(count: str) -> str:
    return f"{count} sheet{'' if count == '1' else 's'}" if count.isdigit() else count
