"""Findings prepared for display, each checked again and linked to the page that fixes it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from flask import url_for
from sqlalchemy import select
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import ngettext
from portal.catalog.authorities.publication_rules import required_fields, venues
from portal.catalog.index.models import LabelRow
from portal.catalog.people.models import PersonRow, VariantRow
from portal.catalog.people.persons import person_by_id, variants_of
from portal.catalog.viewer import STAFF
from portal.core.files.models import FileRow
from portal.curation.integrity import duplicate_venues, lost_files, missing_fields, service
from portal.curation.integrity.findings import Finding
from portal.formats.record import Entry
from portal.search.duplicates import matching_properties
from portal.search.entries import get_entries
from portal.web.common.template_filters import byline, scale

_EVERY = ["draft", "published", "withdrawn"]


class Item(NamedTuple):
    """A label on the findings page, with an optional link and note."""

    label: str
    url: str = ""
    note: str = ""


@dataclass(frozen=True, slots=True)
class FindingView:
    """One finding as the page shows it: what it is about, its faults, and the link to fix it."""

    subjects: list[Item]
    # None once it has been put right.
    remedy: Item | None
    faults: list[Item] = field(default_factory=list)


def _entry_pairs(db: Session, findings: list[Finding]) -> Iterator[FindingView]:
    entries = _entries(db, (number for each in findings for number in each[:2]))
    names = {
        "title": _("title"),
        "authors": _("authors"),
        "source": _("source"),
        "pages": _("pages"),
    }
    for each in findings:
        one, other = entries[each.first], entries[each.second]
        stands = "deleted" not in (one.status, other.status)
        matches = ", ".join(names[name] for name in matching_properties(one.record, other.record))
        merge = url_for("editing.merge", catno=one.catno, other=other.catno)
        remedy = Item(_("Compare and merge"), merge, _("Similar in %(what)s", what=matches))
        yield FindingView([_entry(one), _entry(other)], remedy if stands and matches else None)


def _person_pairs(db: Session, findings: list[Finding]) -> Iterator[FindingView]:
    for each in findings:
        one = person_by_id(db, int(each.first))
        if each.second.startswith("="):
            written = select(LabelRow.name).filter_by(kind="author", key=each.second[1:])
            name = db.scalar(written.limit(1)) or each.second[1:]
            url = url_for("search.search_page", author=f'"{name}"', status=_EVERY)
            second = Item(name, url, _("An author name that is not linked to a person"))
            is_open = one and db.get(VariantRow, each.second[1:]) is None
            remedy = Item(_("Add the name"), url_for("persons.edit", number=each.first))
        else:
            other = person_by_id(db, int(each.second))
            second, is_open = _person(db, other), one and other and one is not other
            merge = url_for("persons.merge", number=each.second, into=each.first)
            remedy = Item(_("Merge"), merge)
        yield FindingView([_person(db, one), second], remedy if is_open else None)


def _media_pairs(db: Session, findings: list[Finding]) -> Iterator[FindingView]:
    known, listed = (
        duplicate_venues.venue_uses(db, [key for each in findings for key in each[:2]]),
        venues(db),
    )

    def subject(key: str) -> Item:
        if (use := known.get(key)) is None:
            return Item(key)
        note = ngettext("%(num)d entry", "%(num)d entries", use.entries)
        url = url_for("search.search_page", source=f'"{use.name}"', status=_EVERY)
        return Item(use.name, url, note if key in listed else f"{note} · {_('not in the table')}")

    for each in findings:
        pair, remedy = each[:2], None
        if all(key in known for key in pair):
            lesser, kept = sorted(pair, key=lambda key: (key in listed, known[key].entries))
            old, new = known[lesser].name, known[kept].name
            merge = url_for("authorities.merge", name="venues", value=old, into=new)
            remedy = Item(_("Merge"), merge)
            if kept not in listed:
                table = url_for("authorities.table_page", name="venues", show="lacking")
                remedy = Item(_("Add one to the table"), table)
        yield FindingView([subject(key) for key in pair], remedy)


def _omissions(db: Session, findings: list[Finding]) -> Iterator[FindingView]:
    entries, required = _entries(db, (each.first for each in findings)), required_fields(db)
    for each in findings:
        entry = entries[each.first]
        form = url_for("editing.edit", catno=entry.catno)
        lacking = {} if entry.status == "deleted" else missing_fields.lacking(entry, required)
        faults = [Item(message, f"{form}#field-{name}") for name, message in lacking.items()]
        yield FindingView([_entry(entry)], Item(_("Edit"), form) if faults else None, faults)


def _losses(db: Session, findings: list[Finding]) -> Iterator[FindingView]:
    entries = _entries(db, (each.first for each in findings))
    for number, checksum, kind in findings:
        state = _("Missing from the store") if kind == "missing" else _("Damaged in the store")
        row, checked = db.get(FileRow, checksum), service.checks(db)["files"].finished
        is_open = not (row and checked and row.kept_at > checked)
        if entry := entries.get(number):
            named = [
                a.name for a in entry.record.attachments if checksum in lost_files.checksums_of(a)
            ]
            subjects = [_entry(entry), Item(", ".join(named), note=f"{state}: {checksum}")]
            panel = url_for("editing.entry_page", catno=entry.catno, _anchor="files")
            remedy = Item(_("Attach it again"), panel) if named else None
        else:
            holder = Item(
                _("No current entry"), note=_("It is used by an earlier version or an import.")
            )
            subjects = [holder, Item(state, note=checksum)]
            remedy = Item(_("Restore it from a backup."))
        yield FindingView(subjects, remedy if is_open else None)


def _entries(db: Session, numbers: Iterable[str]) -> dict[str, Entry]:
    found = get_entries(db, [int(each) for each in set(numbers) if each], STAFF)
    return {str(entry.catno): entry for entry in found}


def _entry(entry: Entry) -> Item:
    record = entry.record
    facts = [_("No. %(number)s", number=entry.catno), byline(record.authors), record.year]
    facts += [record.source or record.publisher, record.volpart, record.pages]
    facts += [record.scale and scale(record.scale)]
    url = url_for("editing.entry_page", catno=entry.catno)
    return Item(record.title, url, " · ".join(str(fact) for fact in facts if fact))


def _person(db: Session, person: PersonRow | None) -> Item:
    if person is None:
        return Item(_("A person who has been deleted"))
    others = [each.name for each in variants_of(db, person.id) if each.key != person.key]
    note = " · ".join(filter(None, [person.orcid, *others[:5]]))
    return Item(person.name, url_for("persons.edit", number=person.id), note)


PRESENTERS: dict[service.Kind, Callable[[Session, list[Finding]], Iterator[FindingView]]] = {
    "entries": _entry_pairs,
    "persons": _person_pairs,
    "media": _media_pairs,
    "fields": _omissions,
    "files": _losses,
}
