"""Converting a record to form values, and back.

A control that comes back as it was sent keeps its value exactly, whatever a browser or a parser
would make of it, and so does one that does not come back at all.
"""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, fields, replace
from dataclasses import field as declared
from functools import partial
from itertools import zip_longest
from typing import Any, get_args

from werkzeug.datastructures import MultiDict

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line, lines
from portal.formats.links import DETAILS, link
from portal.formats.list_values import make_item
from portal.formats.names import as_entered
from portal.formats.own_fields.model import PREFIX, OwnField, in_order
from portal.formats.own_fields.values import parse_own
from portal.formats.record import (
    LIST_FIELDS,
    SINGLE_FIELDS,
    Author,
    Field,
    Link,
    LinkKind,
    Record,
    Related,
    RelationKind,
    Role,
    StoredFile,
)
from portal.formats.urls import bare_doi
from portal.formats.values import parse_value
from portal.web.footprint_editor.field import field_of, footprint_of
from sheets.grids import Grids

Row = dict[str, str]

MAX_ROWS = 5000
# Typed one to a line. Themes, and lists whose items have parts, get a row for each item.
WORD_LISTS = tuple(n for n, each in LIST_FIELDS.items() if not each.parts and n != "themes")
_ITEM_LISTS = {name: each for name, each in LIST_FIELDS.items() if each.parts}
COLUMNS = {
    name: [each.name for each in fields(kind)]
    for name, kind in (
        ("authors", Author),
        ("links", Link),
        ("related", Related),
        ("stored_files", StoredFile),
        *((name, each.item) for name, each in _ITEM_LISTS.items()),
    )
} | {"themes": ["name"]}


@dataclass
class FormData:
    """The entry form's values as text: single fields, and the rows of list fields."""

    texts: dict[str, str]
    rows: dict[str, list[Row]]
    # The survey's own fields, by their keys.
    own: dict[str, str] = declared(default_factory=dict)

    @classmethod
    def of(cls, record: Record) -> "FormData":
        texts = {
            name: _text(getattr(record, name), each.long) for name, each in SINGLE_FIELDS.items()
        }
        texts |= {name: "\n".join(map(_text, getattr(record, name))) for name in WORD_LISTS}
        texts["footprint"] = field_of(record.footprint)
        rows = {name: [_row(name, item) for item in getattr(record, name)] for name in COLUMNS}
        own = {PREFIX + each.name: "\n".join(each.texts) for each in record.own_values}
        return cls(texts, rows, own)

    def overlaid(self, form: MultiDict[str, str], without: Collection[str] = ()) -> "FormData":
        """With what the form sent. A list sends its own name too, since it may have no rows."""
        sent = set(form) - set(without)
        texts = {n: _text(form.getlist(n)[-1], long=True) for n in self.texts if n in sent}
        rows = {name: _rows(form, name) for name in COLUMNS if name in sent}
        keys = [name for name in sent if name.startswith(PREFIX)]
        own = {key: _text(form.getlist(key)[-1], long=True) for key in keys}
        return FormData(self.texts | texts, self.rows | rows, self.own | own)

    def rearrange(self, order: str) -> str:
        """Obeys a row's button, as in `up authors 2`. Gives the row that then has the focus."""
        found = re.fullmatch(r"(add|up|down|remove) (\w+) ([0-9]{1,5})", order)
        if not found or found[2] not in self.rows:
            return ""
        rows, place = self.rows[found[2]], int(found[3])
        if found[1] == "add":
            # The form shows one blank row for an empty list.
            rows += [{} for _each in range(1 if rows else 2)]
            place = len(rows)
        elif place < len(rows):
            row = rows.pop(place)
            if found[1] != "remove":
                place = max(0, place + (1 if found[1] == "down" else -1))
                rows.insert(place, row)
        return f"{found[2]}-{max(0, min(place, len(rows) - 1))}"

    def record(
        self, base: Record, grids: Grids, own_fields: Iterable[OwnField] = ()
    ) -> tuple[Record, dict[str, str]]:
        """`base` with all that can be read, and a message for each field that cannot."""
        before = FormData.of(base)
        values, errors = {}, {}
        differing = [name for name, text in self.texts.items() if text != before.texts[name]]
        for name in (*differing, *self.rows):
            try:
                values[name] = self._value(name, base, grids)
            except BadInputError as error:
                errors[name] = str(error)
        own = list(base.own_values)
        for each in own_fields:
            if (text := self.own.get(each.key, "")) != before.own.get(each.key, ""):
                try:
                    # Terms are typed one to a line, so a comma does not part them.
                    own.append(parse_own(each, text + "\n"))
                except BadInputError as error:
                    errors[each.key] = f"{error}."
        return replace(base, **values, own_values=in_order(own)), errors

    def _value(self, name: str, base: Record, grids: Grids) -> Any:
        if name in self.rows:
            return _items(name, self.rows[name], getattr(base, name))
        if name in WORD_LISTS:
            return lines(self.texts[name].split("\n"))
        if name == "footprint":
            return footprint_of(self.texts, grids)
        value = parse_value(SINGLE_FIELDS[name], self.texts[name])
        return bare_doi(value) if name == "doi" else value


def _text(value: object, long: bool = False) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    text = re.sub(r"\r\n?|\n", "\n" if long else " ", "" if value is None else str(value))
    # A browser drops the line break that opens a text area.
    return text.lstrip("\n")


def _row(name: str, item: Any) -> Row:
    if isinstance(item, str):
        return {"name": _text(item)}
    return {column: _text(getattr(item, column)) for column in COLUMNS[name]}


def _rows(form: MultiDict[str, str], name: str) -> list[Row]:
    cells = [form.getlist(f"{name}.{column}") for column in COLUMNS[name]]
    if max(map(len, cells)) > MAX_ROWS:
        raise BadInputError(_("A list has at most %(most)d rows.", most=MAX_ROWS), name)
    return [dict(zip(COLUMNS[name], row, strict=True)) for row in zip_longest(*cells, fillvalue="")]


def _items(name: str, rows: list[Row], before: tuple[Any, ...]) -> tuple[Any, ...]:
    shown = [_row(name, item) for item in before]
    if rows == shown:
        return before
    known = {tuple(row.values()): item for row, item in zip(shown, before, strict=True)}
    items = []
    for row in rows:
        if (cells := tuple(row.values())) in known:
            items.append(known[cells])
        else:
            items += _READERS[name]({column: line(row.get(column, "")) for column in COLUMNS[name]})
    # Two authors can have one name.
    return tuple(items if name == "authors" else dict.fromkeys(items))


def _authors(row: Row) -> list[Author]:
    """A pasted list is parted at its semicolons. A name decides its kind only if none is chosen."""
    role = _choice(row["role"], Role)
    return [as_entered(name, role, row["corporate"]) for name in lines(row["name"].split(";"))]


def _links(row: Row) -> list[Link]:
    if not (row["url"] or row["label"]):
        return []
    kind = _choice(row["kind"], LinkKind)
    url, details = row["url"].replace(" ", "%20"), {name: row[name] for name in DETAILS}
    if found := link(url, row["label"], kind, row["media_type"], **details):
        return found
    message = _(
        "Links: “%(text)s” needs a web address that starts with https:// or http://.",
        text=(row["url"] or row["label"])[:60],
    )
    raise BadInputError(message)


def _related(row: Row) -> list[Related]:
    if not row["catno"]:
        return []
    if found := re.fullmatch(r"(?:.*/entries/|#)?([0-9]{1,10})", row["catno"]):
        return [Related(int(found[1]), _choice(row["kind"], RelationKind))]
    text = row["catno"][:60]
    raise BadInputError(_("Related entries: “%(text)s” is not a catalogue number.", text=text))


def _stored_files(row: Row) -> list[StoredFile]:
    if not row["path"] and any(row.values()):
        raise BadInputError(_("Files in the data store: each needs its path."))
    return [StoredFile(**row)] if row["path"] else []


def _item(field: Field, row: Row) -> tuple[Any, ...]:
    return make_item(field, row.values())


def _choice(text: str, choices: Any) -> Any:
    if text and text not in get_args(choices):
        listed = ", ".join(get_args(choices))
        raise BadInputError(
            _("“%(text)s” is not one of %(listed)s.", text=text[:60], listed=listed)
        )
    return text or get_args(choices)[0]


_READERS: dict[str, Callable[[Row], Iterable[Any]]] = {
    "authors": _authors,
    "themes": lambda row: lines(row["name"]),
    "links": _links,
    "related": _related,
    "stored_files": _stored_files,
    **{name: partial(_item, each) for name, each in _ITEM_LISTS.items()},
}
