"""An entry's public fields as the cells of a table, in the form that the table reader takes."""

import hashlib

from portal.formats.list_values import item_text, join
from portal.formats.record import FIELDS, Entry, Record

STAMP = "export_stamp"
# The addresses of the public files. An import passes over them.
FILES = "public_files"
_PUBLIC = {name: field for name, field in FIELDS.items() if field.group != "internal"}
# The column `authors` holds all others.
OWN_COLUMNS = {"contributors": "contributor", "supervisors": "supervisor"}
ALWAYS = ("title", "authors", "year", "type", "scale")
ON_REQUEST = (*(name for name in _PUBLIC if name not in ALWAYS), *OWN_COLUMNS, "links", "related")


def cell(record: Record, column: str) -> str:
    """The text of one of the columns in `ALWAYS` and `ON_REQUEST`."""
    if column == "authors":
        return "; ".join(a.name for a in record.authors if a.role not in OWN_COLUMNS.values())
    if column in OWN_COLUMNS:
        return "; ".join(a.name for a in record.authors if a.role == OWN_COLUMNS[column])
    if column == "links":
        return "\n".join(dict.fromkeys(each.url for each in record.links))
    if column == "related":
        return "; ".join(f"{each.kind} {each.catno}" for each in record.related)
    field, value = _PUBLIC[column], getattr(record, column)
    if value == field.default:
        return ""
    if field.parts:
        return "\n".join(item_text(field, item) for item in value)
    if field.is_list:
        return join(value) if field.commas else "; ".join(value)
    return ("yes" if value else "no") if isinstance(value, bool) else str(value)


def stamp(entry: Entry, revision: int) -> str:
    """Names a revision of this very entry: no other catalogue's entry has the same stamp."""
    born = f"{entry.catno} {entry.entered_at.timestamp():.6f}"
    return f"r{revision}-{hashlib.sha256(born.encode()).hexdigest()[:8]}"
