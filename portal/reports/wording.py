"""Parts of a record in the words that several reports use."""

from collections.abc import Sequence

from flask_babel import gettext as _

from portal.catalog.saving import today
from portal.record import Author, Entry, Record
from portal.reports.lettering import day
from spatial.rectangle import Rectangle


def longitude(degrees: float) -> str:
    return _degrees(degrees, _("E"), _("W"))


def latitude(degrees: float) -> str:
    return _degrees(degrees, _("N"), _("S"))


def bounds(rectangle: Rectangle | None) -> str:
    if rectangle is None:
        return ""
    across = dict.fromkeys(map(longitude, (rectangle.west, rectangle.east)))
    up = dict.fromkeys(map(latitude, (rectangle.south, rectangle.north)))
    wide = _("All longitudes") if rectangle.width == 360 else " – ".join(across)
    return f"{wide}, {' – '.join(up)}"


def scale(denominator: int | None) -> str:
    return f"1:{denominator:,}".replace(",", "\u00a0") if denominator else ""


def authors(people: Sequence[Author]) -> str:
    return "; ".join(
        each.name if each.role == "author" else f"{each.name} ({_(each.role)})" for each in people
    )


def kind(record: Record) -> str:
    return joined(record.type, record.subtype)


def status(entry: Entry) -> str:
    names = {
        "draft": _("Draft"),
        "published": _("Public"),
        "withdrawn": _("Withdrawn"),
        "deleted": _("Deleted"),
    }
    return str(names[entry.status])


def secrecy(record: Record) -> str:
    """What must stand at the head of each page that shows the record."""
    if record.confidential:
        return str(_("Confidential"))
    if record.classified_until and record.classified_until > today():
        return str(_("Classified until %(day)s", day=day(record.classified_until)))
    return ""


def joined(*parts: object) -> str:
    return " · ".join(str(part) for part in parts if part)


def _degrees(value: float, positive: str, negative: str) -> str:
    written = f"{abs(value):.4f}".rstrip("0").rstrip(".")
    return f"{written}°" + ("" if written in ("0", "180") else positive if value > 0 else negative)
