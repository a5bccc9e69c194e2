"""The `citation_` meta tags, which Google Scholar and Zotero read from an entry's page."""

from portal.formats import references
from portal.formats.csl.state import Item
from portal.formats.record import Entry
from portal.formats.writing import WriteOptions

# By the tag that names where it appeared, the readers tell what kind of work it is.
_CONTAINERS = {
    "article-journal": "journal_title",
    "article-magazine": "journal_title",
    "paper-conference": "conference_title",
    "chapter": "inbook_title",
}
_ISSUERS = {"thesis": "dissertation_institution", "report": "technical_report_institution"}


def meta_tags(entry: Entry, item: Item, options: WriteOptions) -> list[tuple[str, str]]:
    record, kind = entry.record, item["type"]
    day = item["issued"]["date-parts"][0] if "issued" in item else []
    first, last = references.page_range(item.get("page", ""))
    links = (*options.file_links(entry), *record.links)
    papers = [
        link.url
        for link in links
        if link.media_type == "application/pdf" or link.url.lower().endswith(".pdf")
    ]
    tags = [
        ("title", record.title),
        *(("author", each.name) for each in record.authors if each.role in ("author", "compiler")),
        *(("editor", each.name) for each in record.authors if each.role == "editor"),
        # Google Scholar takes a whole date or a year.
        ("publication_date", "/".join(f"{n:02}" for n in (day if len(day) == 3 else day[:1]))),
        (_CONTAINERS.get(kind, ""), item.get("container-title")),
        ("series_title", item.get("collection-title")),
        (_ISSUERS.get(kind, "publisher"), item.get("publisher")),
        ("technical_report_number", kind == "report" and item.get("number")),
        ("dissertation_name", record.degree),
        *((name.lower(), item.get(name)) for name in ("volume", "issue", "DOI", "ISBN", "ISSN")),
        *((("firstpage", first), ("lastpage", last)) if first.isalnum() else ()),
        ("language", record.language),
        ("keywords", "; ".join(record.keywords or record.themes)),
        ("abstract_html_url", options.address(entry.catno)),
        ("pdf_url", papers and papers[0]),
    ]
    return [(f"citation_{name}", value) for name, value in tags if name and value]
