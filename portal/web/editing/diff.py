"""Any field of a record as text, and two records side by side with their differences marked."""

import datetime as dt
import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from rapidfuzz.distance import Indel

from phrases import gettext as _
from portal.catalog.own_fields.definitions import all_fields
from portal.catalog.own_fields.shown import shown_value
from portal.curation.editing.diff import changed_singly, label_of
from portal.formats.list_values import list_text
from portal.formats.own_fields.model import PREFIX, defined, value_in
from portal.formats.record import FIELDS, Attachment, Author, Link, Record, Related, StoredFile
from portal.web.common import template_filters
from portal.web.context import db, grids
from portal.web.discovery.locator import locate
from portal.web.editing.routes import blueprint
from spatial.footprint import Part

# A longer text is shown unmarked.
_MOST_WORDS = 20_000


@dataclass(frozen=True, slots=True)
class Side:
    """One side of a difference: runs of text, each marked as changed or not."""

    # Runs of text, each with whether the other side lacks it.
    runs: list[tuple[str, bool]]
    locator: object = None


@dataclass(frozen=True, slots=True)
class Difference:
    """One field's two values, side by side."""

    name: str
    label: str
    sides: tuple[Side, Side]


def differences(
    before: Record, after: Record, names: Iterable[str] | None = None
) -> list[Difference]:
    found = []
    for name in changed_singly(before, after) if names is None else names:
        old, new = _marked(text_of(before, name), text_of(after, name))
        sides = Side(old, _locator(before, name)), Side(new, _locator(after, name))
        found.append(Difference(name, field_label(name), sides))
    return found


@blueprint.app_template_filter()
def field_label(name: str) -> str:
    own = all_fields(db()) if name.startswith(PREFIX) else ()
    return next((each.label for each in own if each.key == name), label_of(name))


def text_of(record: Record, name: str) -> str:
    if name.startswith(PREFIX):
        own = value_in(defined(record.own_values, all_fields(db())), name)
        return shown_value(own)
    value = record.footprint.parts if name == "footprint" else getattr(record, name)
    if name == "own_values" and value:
        return "\n".join(
            f"{v.label}: {shown_value(v)}" for v in defined(record.own_values, all_fields(db()))
        )
    if name in FIELDS and FIELDS[name].parts:
        return list_text(FIELDS[name], value)
    if isinstance(value, tuple):
        return "\n".join(" · ".join(filter(None, _facts(item))) for item in value)
    if isinstance(value, bool):
        return str(_("Yes") if value else _("No"))
    if isinstance(value, dt.date):
        return template_filters.day(value)
    return "" if value is None else template_filters.scale(value) if name == "scale" else str(value)


def _facts(item: Any) -> tuple[str, ...]:
    match item:
        case Author(name, role, corporate):
            return name, _(role) * (role != "author"), _("organisation") * corporate
        case Link(url, label, kind, media_type, protocol, layer, file_format, size):
            return label, url, _(kind), media_type, protocol, layer, file_format, size
        case Related(catno, kind):
            return (f"{_(kind)} {catno}",)
        case StoredFile(path, file_type, theme, comments):
            return path, file_type, theme, comments
        case Attachment():
            state = _("public") if item.is_public else _("not public")
            said = (item.caption, item.comments, item.permission, item.sheet, item.corners)
            return item.name, *said, state, item.key[:8]
        case Part():
            return item.sheet or _(item.kind), template_filters.bounds(item.rectangle), _(item.how)
    return (str(item),)


def _marked(before: str, after: str) -> tuple[list[tuple[str, bool]], list[tuple[str, bool]]]:
    old, new = (re.findall(r"\w+ *|\W", text) for text in (before, after))
    if max(len(old), len(new)) > _MOST_WORDS:
        return [(before, False)], [(after, False)]
    steps = Indel.opcodes([word.rstrip(" ") for word in old], [word.rstrip(" ") for word in new])
    left = [("".join(old[s.src_start : s.src_end]), s.tag != "equal") for s in steps]
    right = [("".join(new[s.dest_start : s.dest_end]), s.tag != "equal") for s in steps]
    return [run for run in left if run[0]], [run for run in right if run[0]]


def _locator(record: Record, name: str) -> object:
    geometry = record.footprint.geometry if name == "footprint" else None
    return None if geometry is None else locate(geometry, grids())
