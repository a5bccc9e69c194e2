"""The survey's own links in the menu and the footer."""

import re
from collections.abc import Collection, Mapping

from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.locks import acquire_named_lock
from portal.core.errors import BadInputError
from portal.curation.site.choices import Bar, Item, choose, read_site

BARS: tuple[Bar, ...] = ("menu", "footer")
MAX_ITEMS = 12
MAX_LABEL = 40
MAX_ADDRESS = 2000
PAGES = "/pages/"

_ADDRESS = re.compile(r"(?:https?://[^\s/]|mailto:\S+@|/(?![/\\]))\S*", re.IGNORECASE)


def page_of(address: str) -> str:
    """The name of the survey's page at an address, or nothing."""
    return address.removeprefix(PAGES).partition("#")[0] if address.startswith(PAGES) else ""


def checked_item(address: str, labels: Mapping[str, str], pages: Collection[str]) -> Item:
    """Make a link from what was typed, or raise `BadInputError`."""
    if len(address) > MAX_ADDRESS or not _ADDRESS.fullmatch(address):
        raise BadInputError(_("An address starts with https://, mailto: or, on this site, with /."))
    if (page := page_of(address)) and page not in pages:
        raise BadInputError(_("There is no page %(name)s.", name=address[:80]))
    if not page and not any(labels.values()):
        raise BadInputError(_("Give the link a label."))
    if any(len(label) > MAX_LABEL for label in labels.values()):
        raise BadInputError(_("A label may have up to %(most)d characters.", most=MAX_LABEL))
    return Item(address=address, labels={code: said for code, said in labels.items() if said})


def bars_with(db: Session, page: str) -> list[Bar]:
    """Where a page is linked from."""
    site = read_site(db)
    return [b for b in BARS if any(page_of(item["address"]) == page for item in getattr(site, b))]


def link_page(db: Session, page: str, bars: Collection[str]) -> None:
    """Link a page from these bars and no others. A link that is there keeps its place."""
    acquire_named_lock(db, "site menus")
    site = read_site(db)
    for bar in BARS:
        items: list[Item] = getattr(site, bar)
        others = [item for item in items if page_of(item["address"]) != page]
        if bar not in bars and others != items:
            choose(db, bar, others)
        elif bar in bars and others == items:
            if len(items) >= MAX_ITEMS:
                message = _("The menu and the footer hold up to %(most)d links.", most=MAX_ITEMS)
                raise BadInputError(message, "bars")
            choose(db, bar, [*items, Item(address=PAGES + page, labels={})])
