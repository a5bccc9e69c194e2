"""Defining, changing and removing a survey's own fields."""

import dataclasses
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sqlalchemy import ColumnElement, Integer, delete, func, literal, select
from sqlalchemy.dialects.postgresql import ARRAY, insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.change_log import begin_change
from portal.catalog.document import record_of
from portal.catalog.index.labels import numbers_of
from portal.catalog.index.models import ListingRow
from portal.catalog.index.rebuild import BATCH, STORED, indexed_entry
from portal.catalog.index.record_labels import HOLDS
from portal.catalog.index.writer import IndexWriter
from portal.catalog.locks import Lock, acquire_lock
from portal.catalog.models import EntryRow, RevisionRow
from portal.catalog.own_fields.definitions import all_fields
from portal.catalog.own_fields.models import OwnFieldRow
from portal.catalog.saving import Version, save_all
from portal.core.db.arrays import among
from portal.core.errors import BadInputError, NotFoundError
from portal.core.text.cleaning import line, lines
from portal.core.text.words import plain, words
from portal.formats.columns.names import TARGETS, mapping_key
from portal.formats.own_fields.columns import headings_of
from portal.formats.own_fields.model import KINDS, OwnField, without
from portal.formats.record import FIELDS, Record

MAX_FIELDS = 100
MAX_NAME = 40
MAX_LABEL = 80
MAX_LISTED = 2000

_NAME = re.compile(r"[a-z][a-z0-9]*(_[a-z0-9]+)*")
# The columns of exports and the properties of the API, which a field of that name would hide.
_TAKEN = {
    mapping_key(name)
    for name in (
        *TARGETS,
        *(each.name for each in dataclasses.fields(Record)),
        *"""anytext author contacts created description export_stamp fid formats geom geometry
        identifier issued keyword level license link place rights subject theme time updated
        external_ids""".split(),  # noqa: SIM905
    )
}
_TAKEN_LABELS = _TAKEN | {mapping_key(each.label) for each in FIELDS.values()}
_KIND_NAMES = {plain(said): kind for kind, label in KINDS.items() for said in (kind, label)}


def find_field(db: Session, name: str) -> OwnField:
    for each in all_fields(db):
        if each.name == name:
            return each
    raise NotFoundError(_("There is no field “%(name)s”.", name=name[:MAX_NAME]))


def field_from(said: Mapping[str, str], old: OwnField | None = None) -> OwnField:
    """A definition from a form's or a row's texts. What they do not mention stays as in `old`."""
    label = line(said.get("label", old.label if old else ""))
    new = old or OwnField(name_from(said), label)
    new = replace(new, label=label, unit=line(said.get("unit", new.unit)))
    if kind := line(said.get("kind", "")):
        if plain(kind) not in _KIND_NAMES:
            listed = ", ".join(KINDS)
            message = _("“%(text)s” is not one of %(listed)s.", text=kind[:60], listed=listed)
            raise BadInputError(message, "kind")
        new = replace(new, kind=_KIND_NAMES[plain(kind)])

    def listed_in(name: str, before: tuple[str, ...]) -> tuple[str, ...]:
        return lines(re.split(r"[;\n]", said[name])) if name in said else before

    return replace(
        new,
        unit=new.unit * (new.kind == "number"),
        types=listed_in("types", new.types),
        terms=listed_in("terms", new.terms) * (new.kind == "terms"),
        columns=listed_in("columns", new.columns),
        public=_switch(said, "public", new.public),
        facet=_switch(said, "facet", new.facet) and new.kind != "link",
    )


def name_from(said: Mapping[str, str]) -> str:
    """The name that is given, or else one made from the label."""
    return line(said.get("name", "")).lower() or "_".join(words(said.get("label", "")))


def save_field(db: Session, field: OwnField, *, is_new: bool = False) -> None:
    """Add or change a field. Searches follow in the same transaction, so nothing shows late."""
    # Every writer of the index holds the second lock shared, and reads the fields once it has it.
    acquire_lock(db, Lock.IMPORT)
    acquire_lock(db, Lock.SHEETS)
    known = {each.name: each for each in all_fields(db)}
    old = known.pop(field.name, None)
    if old and is_new:
        raise BadInputError(_("There is a field “%(name)s” already.", name=field.name), "name")
    _check(field, list(known.values()))
    if old and old.kind != field.kind and _was_used(db, field.name):
        message = _("Entries have had values of this kind. Make a new field for another kind.")
        raise BadInputError(message, "kind")
    values = dataclasses.asdict(field)
    values |= {name: list(values[name]) for name in ("types", "terms", "columns")}
    added = insert(OwnFieldRow).values(values)
    db.execute(added.on_conflict_do_update(index_elements=["name"], set_=values))
    if old and (old.is_public, old.removed) != (field.is_public, field.removed):
        index = IndexWriter(db)
        for catnos in _holders(db, field.name):
            rows = db.execute(STORED.where(EntryRow.catno == among(catnos))).all()
            index.remove(ListingRow.catno == among(catnos))
            index.add(list(map(indexed_entry, rows)))
        index.flush()


def remove_field(db: Session, field: OwnField) -> int:
    """Take a field out of use, and return the number of entries that keep their values in it.

    Its definition stays as long as any revision has a value, so that it can be restored.
    """
    save_field(db, replace(field, removed=True))
    if not _was_used(db, field.name):
        db.execute(delete(OwnFieldRow).where(OwnFieldRow.name == field.name))
    return count_holders(db, field.name)


def erase_values(db: Session, field: OwnField, by: str) -> int:
    """Save each entry without its value in a field, and count them. Their history keeps it."""
    change, erased = begin_change(db, by, "edited", f"erased the field {field.label}"), 0
    for catnos in _holders(db, field.name):
        chosen = select(EntryRow.catno, EntryRow.record).where(EntryRow.catno == among(catnos))
        versions = []
        for catno, document in db.execute(chosen.order_by(EntryRow.catno).with_for_update()):
            record = record_of(document)
            record.own_values = without(record.own_values, [field.name])
            versions.append(Version(record, catno=catno))
        erased += len(save_all(db, change, versions))
    return erased


def count_holders(db: Session, name: str) -> int:
    """The number of entries, in any state, that have a value in a field."""
    return db.scalar(select(func.count()).select_from(ListingRow).where(_holds(db, name))) or 0


def _holds(db: Session, name: str) -> ColumnElement[bool]:
    numbers = literal(numbers_of(db, HOLDS, [name]), ARRAY(Integer))
    holds: ColumnElement[bool] = ListingRow.labels.overlap(numbers)
    return holds


def _holders(db: Session, name: str) -> Iterator[Sequence[int]]:
    catnos = db.scalars(select(ListingRow.catno).where(_holds(db, name))).all()
    return (catnos[start : start + BATCH] for start in range(0, len(catnos), BATCH))


def _was_used(db: Session, name: str) -> bool:
    if not numbers_of(db, HOLDS, [name]):
        return False
    earlier = select(RevisionRow.catno).where(RevisionRow.record["own_values"].has_key(name))
    return bool(count_holders(db, name) or db.scalar(earlier.limit(1)))


def _switch(said: Mapping[str, str], name: str, before: bool) -> bool:
    if name not in said:
        return before
    if (answer := plain(said[name])) in ("yes", "y", "true", "1", "x", "ja"):
        return True
    if answer in ("", "no", "n", "false", "0", "nein"):
        return False
    message = _("%(name)s must be yes or no, not %(text)s.", name=name, text=repr(answer[:30]))
    raise BadInputError(message, name)


def _check(field: OwnField, others: Sequence[OwnField]) -> None:
    if not field.label or max(len(field.label), len(field.unit)) > MAX_LABEL:
        message = _(
            "A field needs a label. It and the unit have up to %(most)s characters.", most=MAX_LABEL
        )
        raise BadInputError(message, "label")
    if not _NAME.fullmatch(field.name) or len(field.name) > MAX_NAME:
        message = _(
            "A name has up to %(most)s of a–z, digits and _, and starts with a letter.",
            most=MAX_NAME,
        )
        raise BadInputError(message, "name")
    if len(others) >= MAX_FIELDS:
        raise BadInputError(_("There can be %(most)s fields.", most=MAX_FIELDS), "name")
    for name in ("types", "terms", "columns"):
        if len(getattr(field, name)) > MAX_LISTED:
            raise BadInputError(_("A list has at most %(most)d rows.", most=MAX_LISTED), name)
    in_use = {key for each in others if not each.removed for key in headings_of(each)}
    for name, texts, taken in (
        ("label", [field.label], _TAKEN_LABELS),
        ("name", [field.name], _TAKEN),
        ("columns", field.columns, _TAKEN),
    ):
        for text in () if field.removed else texts:
            if mapping_key(text) in taken | in_use:
                message = _("“%(text)s” already stands for another field.", text=text[:MAX_LABEL])
                raise BadInputError(message, name)
