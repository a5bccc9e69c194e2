"""The entry form as its template needs it: the order of its fields, and the state of each."""

from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType

from phrases import gettext as _
from portal.catalog.authorities import choices, unknown_values
from portal.catalog.authorities.publication_rules import required_of
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.viewer import STAFF
from portal.curation.editing.diff import changed_fields
from portal.curation.signoff import rules
from portal.formats.own_fields.model import OwnField
from portal.formats.protocols import PROTOCOLS
from portal.formats.record import FIELDS, FLAGS, MAX_CATNO, Entry, Record
from portal.search.duplicates import Duplicate, likely_duplicates
from portal.search.entries import get_entries
from portal.web.context import db
from portal.web.editing.diff import Difference
from portal.web.editing.form_data import WORD_LISTS, FormData
from portal.web.footprint_editor.field import is_too_large

# The everyday fields. Every other one goes into the fold of its group.
_FIRST = {
    "apart": ["title", "abstract"],
    "flags": list(FLAGS),
    "what": ["type", "subtype", "year", "scale"],
    "origin": ["source", "volpart", "pages", "medium", "project", "financial_code", "contact"],
}
_CHOSEN = ("type", "medium")


def _groups() -> dict[str, list[str]]:
    words = [name for name in WORD_LISTS if FIELDS[name].group == "about"]
    groups = {**_FIRST, "about": ["german_abstract", *words, "language"]}
    placed = {"themes", *(name for names in groups.values() for name in names)}
    for name, each in FIELDS.items():
        if name not in placed:
            groups.setdefault(each.group, []).append(name)
    return groups


@dataclass(kw_only=True)
class EntryForm:
    """The view model of the entry form: values, editable fields, errors and conflicts."""

    entry: Entry | None
    typed: FormData
    # As much of what is typed as can be read.
    record: Record
    open: set[str]
    based_on: int | None = None
    # The entry that a new one is copied from.
    copy: int | None = None
    # Whether saving only offers a correction.
    waits: bool = False
    errors: dict[str, str] = field(default_factory=dict)
    refusal: str = ""
    clashes: list[Difference] = field(default_factory=list)
    focus: str = ""
    is_footprint_sent: bool = False

    fields = FIELDS
    protocols = MappingProxyType({"": ""} | {code: each.label for code, each in PROTOCOLS.items()})
    groups = _groups()
    wide = frozenset(
        ("source", "alternative_title", *(n for n in FIELDS if FIELDS[n].long or FIELDS[n].parts))
    )
    suggested = frozenset(
        ("subtype", "scale", "project", "financial_code", "source", "supplier", "owner_agency")
    )

    @cached_property
    def choices(self) -> dict[str, dict[str, str]]:
        """For the fields that are chosen from a list. What an entry has stays on offer."""
        return {
            name: {"": _("Choose…")} | {v: v for v in (*listed, self.typed.texts[name]) if v}
            for name in _CHOSEN
            if (listed := choices(db(), name))
        }

    @cached_property
    def own_fields(self) -> list[OwnField]:
        """Those of the entry's type, and any other in which something is typed."""
        own = self.typed.own
        return [f for f in own_fields(db()) if f.is_for(self.record.type) or own.get(f.key)]

    @property
    def leaves_out_footprint(self) -> bool:
        """A control that is not sent keeps its value."""
        return not self.is_footprint_sent and is_too_large(self.typed.texts["footprint"])

    @cached_property
    def filled(self) -> list[str]:
        return changed_fields(Record(), self.record)

    @cached_property
    def unfolded(self) -> set[str]:
        names = {*self.errors, *(each.name for each in self.clashes), self.focus.partition("-")[0]}
        names.update(self.required)
        return names | ({"lineage"} if self.record.dataset and not self.entry else set())

    @cached_property
    def required(self) -> list[str]:
        return required_of(db(), self.record.type)

    @cached_property
    def faults(self) -> dict[str, str]:
        released = bool(self.entry and self.entry.first_published)
        own = rules.faults(self.record, released=released, required=self.required)
        return unknown_values(db(), self.record) | own

    @cached_property
    def advice(self) -> dict[str, str]:
        return rules.recommendations(self.record)

    @cached_property
    def duplicates(self) -> list[Duplicate]:
        return likely_duplicates(db(), self.record, self.entry.catno if self.entry else None)

    @cached_property
    def related_titles(self) -> dict[str, str]:
        catnos = [each.catno for each in self.record.related if each.catno <= MAX_CATNO]
        return {str(e.catno): e.record.title for e in get_entries(db(), catnos, STAFF)}
