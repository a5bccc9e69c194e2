"""Formatting entries as references and bibliographies."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, replace

from sqlalchemy.orm import Session

from portal.catalog.archived import CitedVersion, cited_versions
from portal.catalog.authorities.publication_rules import citation_formats
from portal.catalog.index.labels import key_of
from portal.catalog.viewer import Viewer
from portal.core.text.words import fold
from portal.formats.csl import items, markup
from portal.formats.csl.state import Item
from portal.formats.record import Entry, Link
from portal.reports.citations import styles
from portal.reports.citations.layout import Layout
from portal.search.query import Query
from portal.search.service import search

# A list's language is part of its address, and need not be that of the pages.
_WORDS = {
    "en": {"title": "Bibliography", "year": "No year", "type": "Other"},
    "de": {"title": "Literaturverzeichnis", "year": "Ohne Jahr", "type": "Sonstiges"},
}


@dataclass(frozen=True, slots=True)
class Reference:
    """One formatted reference, available as text, HTML and TeX."""

    entry: Entry
    marked: str

    @property
    def text(self) -> str:
        return markup.as_text(self.marked)

    @property
    def html(self) -> str:
        """Escaped, and so safe in a page."""
        return markup.as_html(self.marked)

    @property
    def tex(self) -> str:
        return markup.as_tex(self.marked)


@dataclass(frozen=True, slots=True)
class Section:
    """The references under one heading of a bibliography."""

    # Empty in a list that is not grouped.
    heading: str
    references: list[Reference]


@dataclass(frozen=True, slots=True)
class Bibliography:
    """The formatted results of a search. `total` also counts those left out."""

    sections: list[Section]
    layout: Layout
    # How many entries match, of which it may hold only the newest.
    total: int

    def __len__(self) -> int:
        return sum(len(section.references) for section in self.sections)

    @property
    def title(self) -> str:
        return _WORDS[self.layout.language]["title"]


class Citer:
    """Formats entries, using the citation format that is set for each type."""

    def __init__(self, db: Session) -> None:
        self._db, self._kinds = db, citation_formats(db)

    def item(self, entry: Entry) -> Item:
        return items.item_of(entry.record, self._kind(entry))

    def version(self, entry: Entry) -> CitedVersion | None:
        return cited_versions(self._db, [entry]).get(entry.catno)

    def versioned(self, entry: Entry) -> Entry:
        """An entry with its dataset's version as its edition, and that version's address."""
        if not (version := self.version(entry)):
            return entry
        edition, links = f"Version {version.number}", (Link(version.url),)
        record = replace(entry.record, edition=edition, links=links, doi=version.doi)
        return replace(entry, record=record)

    def reference(self, entry: Entry, layout: Layout = Layout()) -> Reference:  # noqa: B008
        style = styles.find(self._db, layout.style, layout.language)
        return Reference(entry, style.reference(self._cited(entry, self.version(entry))))

    def sections(self, entries: list[Entry], layout: Layout) -> list[Section]:
        style = styles.find(self._db, layout.style, layout.language)
        groups = _grouped(entries, layout)
        versions = cited_versions(self._db, entries)
        lists = style.references(
            [self._cited(each, versions.get(each.catno)) for each in group]
            for group in groups.values()
        )
        numbered = {entry.catno: entry for entry in entries}
        return [
            Section(heading, [Reference(numbered[int(item["id"])], text) for item, text in listed])
            for heading, listed in zip(groups, lists, strict=True)
        ]

    def _cited(self, entry: Entry, version: CitedVersion | None) -> Item:
        item = items.citation_item(entry.record, self._kind(entry)) | {"id": str(entry.catno)}
        if version:
            address = f"https://doi.org/{version.doi}" if version.doi else version.url
            item = of_version(item, version) | {"persistent-address": address}
        return item

    def _kind(self, entry: Entry) -> str:
        return self._kinds.get(key_of(entry.record.type), "") if self._kinds else ""


def of_version(item: Item, version: CitedVersion) -> Item:
    """An item with a version's number and address. A DOI of anything else would hide those."""
    own = item | {"version": str(version.number), "URL": version.url, "DOI": version.doi}
    return {name: value for name, value in own.items() if value}


def bibliography(
    db: Session, query: Query, viewer: Viewer, layout: Layout, most: int
) -> Bibliography:
    """Format the newest `most` entries of a search. The style decides their order."""
    found = search(db, replace(query, sort="year"), viewer, limit=most)
    return Bibliography(Citer(db).sections(found.entries, layout), layout, found.total)


def _grouped(entries: Iterable[Entry], layout: Layout) -> dict[str, list[Entry]]:
    """Years from the newest and types from A, with the entries that have none last."""
    groups: dict[str, list[Entry]] = defaultdict(list)
    rest = _WORDS[layout.language].get(layout.group, "")
    for entry in entries:
        value = layout.group != "none" and getattr(entry.record, layout.group)
        groups[str(value or rest)].append(entry)
    named = [heading for heading in groups if heading != rest]
    named.sort(key=(lambda year: -int(year)) if layout.group == "year" else fold)
    return {heading: groups[heading] for heading in (*named, rest) if heading in groups}
