"""What a record must say before it is released. A draft can be saved whatever it lacks."""

import datetime as dt
import re
from collections.abc import Sequence

from phrases import gettext as _
from portal.catalog.authorities.publication_rules import missing_fields
from portal.core.clock import today
from portal.core.text.words import plain
from portal.formats.links import is_followable
from portal.formats.record import FLAGS, Record

EXTERNAL_TYPE = "External Publication"

_EMPTY_TITLES = {"data", "digital data", "dataset", "map", "report", "untitled", "no title"}
_NUMBERED = re.compile(r"\b(?:record|bulletin)$|\b(?:100|250) ?(?:000|k) geological map$")


def faults(
    record: Record, *, released: bool = False, required: Sequence[str] = ()
) -> dict[str, str]:
    """Return each field that blocks release, with the reason.

    What has been `released` before needs no financial code: those are purged every year.
    `required` names the fields that its type asks for.
    """
    return omissions(record, released=released, required=required) | restrictions(record)


def omissions(
    record: Record, *, released: bool = False, required: Sequence[str] = ()
) -> dict[str, str]:
    """Return what is missing or wrong in the metadata, by field."""
    found = missing_fields(record, required)
    if not record.title.strip():
        found["title"] = _("Give it a title.")
    elif plain(record.title) in _EMPTY_TITLES:
        found["title"] = _("Give it a title that says what it is about.")
    if not any(getattr(record, flag) for flag in FLAGS):
        found["product"] = _("Mark it as a product, a publication, a dataset or a resource.")
    if not record.type:
        found["type"] = _("Choose its type.")
    if not record.volpart and _NUMBERED.search(plain(record.subtype)):
        found["volpart"] = _("Give its number in the series, or the map's sheet number.")
    if record.period_start and record.period_end and record.period_end < record.period_start:
        found["period_end"] = _("The data cannot end before they start.")
    if not all(is_followable(link.url) for link in record.links):
        found["links"] = _("A web link must be a full address, starting with https:// or http://.")
    if record.product and not released and not record.financial_code:
        found["financial_code"] = _("A product needs a financial code.")
    for name in ("price", "tax"):
        if (amount := getattr(record, name)) is not None and not record.product:
            found[name] = _("Only a product has a price or tax.")
        elif amount is not None and amount < 0:
            found[name] = _("A price or tax cannot be negative.")
    return found


def restrictions(record: Record, on: dt.date | None = None) -> dict[str, str]:
    """Return the confidentiality or classification that bars release today, or `on` a day."""
    if record.confidential:
        return {"confidential": _("It is marked confidential.")}
    if (until := record.classified_until) and until > (on or today()):
        return {"classified_until": _("It is classified until %(day)s.", day=until)}
    return {}


def recommendations(record: Record) -> dict[str, str]:
    """Return the recommended fields that are missing. They do not block release."""
    found: dict[str, str] = {}
    if not record.abstract:
        found["abstract"] = _("It has no abstract.")
    if not record.authors:
        found["authors"] = _("It has no author.")
    elif any(not author.corporate and "," not in author.name for author in record.authors):
        found["authors"] = _("A person's name should be written as in “Smith, J.G.”.")
    if record.publication and record.year is None:
        found["year"] = _("It has no year of publication.")
    if not record.footprint:
        found["footprint"] = _("It has no footprint, so a search on the map will not find it.")
    return found


def is_external(record: Record) -> bool:
    """Whether it is a staff paper published elsewhere, which its initiator may release."""
    is_own = record.product or record.dataset
    return record.publication and not is_own and plain(record.type) == plain(EXTERNAL_TYPE)
