"""How an entry is available: on sale here, from another supplier, or as a free download."""

from dataclasses import dataclass
from decimal import Decimal

from portal.formats import access
from portal.formats.links import is_followable
from portal.formats.record import Entry, Link, Record
from portal.orders.money import rounded
from portal.orders.terms import Terms


@dataclass(frozen=True, slots=True)
class Offer:
    """The price of one copy, and the tax that is added to it."""

    price: Decimal
    tax: Decimal


def offer_of(record: Record, terms: Terms) -> Offer | None:
    if record.price is None:
        return None
    price = rounded(record.price, terms.currency)
    tax = terms.tax_on(price) if record.tax is None else rounded(record.tax, terms.currency)
    return Offer(price, tax)


def is_on_sale(entry: Entry) -> bool:
    """Whether the sales centre sells this entry now, whoever its supplier is."""
    record = entry.record
    is_offered = record.product and record.price is not None and record.available is not False
    return is_offered and entry.status == "published"


def is_restricted(record: Record) -> bool:
    return access.level_of(record) == access.RESTRICTED


def is_free_download(record: Record) -> bool:
    """Whether anyone may have its download link or public file."""
    if is_restricted(record):
        return False
    # Images only illustrate, but a TIFF is the scan or the grid itself.
    has_file = any(
        file.is_public and (not file.thumbnail or file.media_type == "image/tiff")
        for file in record.attachments
    )
    return has_file or any(link.kind == "download" for link in record.links)


def has_offer(record: Record) -> bool:
    """Whether there is anything to say of how an entry can be had."""
    is_product = record.product or record.price is not None
    return bool(is_product or is_free_download(record) or order_url(record)) or is_restricted(
        record
    )


def order_url(record: Record) -> str:
    """The first address at which to order it that a browser may follow, or ""."""
    return next((link.url.strip() for link in order_links(record) if is_followable(link.url)), "")


def order_links(record: Record) -> list[Link]:
    return [link for link in record.links if link.kind == "order"]
