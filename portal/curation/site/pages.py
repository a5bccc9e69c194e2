"""Saving and removing the pages that staff write."""

import re
from collections.abc import Collection, Mapping

from sqlalchemy import delete, func, select
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.locks import acquire_named_lock
from portal.core import clock
from portal.core.errors import BadInputError
from portal.core.text.words import plain
from portal.curation.site.menus import link_page
from portal.curation.site.models import PageRow

# These texts are shown within other pages, and have no address.
PARTS = ("home", "footer")
MAX_PAGES = 100
MAX_TITLE = 100
MAX_TEXT = 50_000
MAX_PART_TEXT = 3000
MAX_NAME = 60

_NAME = re.compile(r"[a-z0-9]+(-[a-z0-9]+)*")


def find_page(db: Session, name: str) -> PageRow | None:
    return db.get(PageRow, name) if _NAME.fullmatch(name) else None


def own_pages(db: Session) -> list[PageRow]:
    """The pages that have an address, by name."""
    return list(db.scalars(select(PageRow).where(PageRow.name.not_in(PARTS)).order_by("name")))


def new_name(db: Session, typed: str) -> str:
    """The name in the address of a new page, from what was typed or from its title."""
    name = "-".join(re.findall(r"[a-z0-9]+", plain(typed)))[:MAX_NAME].strip("-")
    acquire_named_lock(db, "site pages")
    if not name:
        raise BadInputError(_("Give the address some letters from a to z."), "name")
    if name in PARTS or find_page(db, name):
        raise BadInputError(_("The address “%(name)s” is taken.", name=name), "name")
    count = select(func.count()).where(PageRow.name.not_in(PARTS))
    if db.execute(count).scalar_one() >= MAX_PAGES:
        raise BadInputError(_("A site may have up to %(most)d pages.", most=MAX_PAGES), "name")
    return name


def check_page(name: str, titles: Mapping[str, str], texts: Mapping[str, str]) -> None:
    """Raise `BadInputError` for a missing title, or for a title or text that is too long."""
    if name not in PARTS and not any(titles.values()):
        raise BadInputError(_("Give it a title."), f"title-{next(iter(titles))}")
    longest = MAX_PART_TEXT if name in PARTS else MAX_TEXT
    for kind, typed, most in (("title", titles, MAX_TITLE), ("text", texts, longest)):
        for language, said in typed.items():
            if len(said) > most:
                message = _("This may have up to %(most)d characters.", most=most)
                raise BadInputError(message, f"{kind}-{language}")


def save_page(
    db: Session,
    by: str,
    name: str,
    titles: Mapping[str, str],
    texts: Mapping[str, str],
    bars: Collection[str] = (),
) -> None:
    """Store a page, linked from these `bars`. Languages that are not given stay as they are."""
    check_page(name, titles, texts)
    link_page(db, name, bars)
    page = find_page(db, name) or PageRow(name=name, titles={}, texts={})
    page.titles = {code: said for code, said in {**page.titles, **titles}.items() if said}
    page.texts = {code: said for code, said in {**page.texts, **texts}.items() if said}
    page.changed_by, page.changed_at = by, clock.now()
    db.add(page)


def remove_page(db: Session, name: str) -> None:
    """Remove a page, with its links in the menu and the footer."""
    link_page(db, name, ())
    db.execute(delete(PageRow).where(PageRow.name == name))
