"""The site as this request sees it, for views, middleware and templates."""

import sys
import time
from collections.abc import Iterable
from typing import Any, NamedTuple

from flask import Flask, abort, current_app, g, request
from flask_babel import get_locale

from portal.core.db.database import database
from portal.curation.site.choices import Bar, ByLanguage, Site, read_site
from portal.curation.site.menus import page_of
from portal.web.context import db, unproxied
from portal.web.site.markdown import markdown, on_site
from portal.web.translations import LANGUAGES

# A visitor's page costs no statement. Whoever is signed in sees a change at once.
KEPT_SECONDS = 5

# The ways into each part. What has been published or ordered keeps its address.
_ENTRANCES = {
    **dict.fromkeys(("shop.basket_page", "shop.add", "shop.update"), "basket"),
    **dict.fromkeys(("shop.details_page", "shop.review"), "basket"),
    **dict.fromkeys(("archive.front", "archive.register", "archive.confirm"), "archive"),
    "archive.new_deposit": "archive",
}
# These list what there is, and a post asks for more.
_POSTS = {"/deposits": "archive", "/api/deposits": "archive"}


class Link(NamedTuple):
    """A link of the menu or the footer, in the reader's language."""

    label: str
    url: str


def init_app(app: Flask) -> None:
    with database().transaction() as transaction:
        app.extensions["site"] = read_site(transaction), time.monotonic()
    app.before_request(_refuse_if_off)
    app.jinja_env.globals.update(site=site, site_links=site_links, site_languages=site_languages)
    app.jinja_env.filters.update(markdown=markdown, in_language=in_language, in_use=in_use)


def site() -> Site:
    """The site's choices, as they were a few seconds ago at most."""
    found: Site | None = unproxied(g).get("site")
    if not found:
        known, read_at = current_app.extensions["site"]
        is_old = g.get("user") or time.monotonic() - read_at > KEPT_SECONDS
        # An error page must not need the database.
        if is_old and sys.exception() is None:
            known = read_site(db())
            current_app.extensions["site"] = known, time.monotonic()
        found = g.site = known
    return found


def site_languages() -> dict[str, str]:
    """The languages that are switched on, each with its own name. The first is the default."""
    return {c: name for c, name in LANGUAGES.items() if c not in site().languages_off} or LANGUAGES


def in_language(texts: ByLanguage | None) -> tuple[str, str]:
    """The text in the reader's language or else in another, after the code of that language."""
    given, own = texts or {}, str(get_locale())
    return next(((code, given[code]) for code in (own, *LANGUAGES) if code in given), (own, ""))


def site_links(bar: Bar) -> list[Link]:
    """The survey's own links in the menu or the footer."""
    links = []
    for item in getattr(site(), bar):
        labels = {**site().titles.get(page_of(item["address"]), {}), **item["labels"]}
        links.append(Link(in_language(labels)[1], on_site(item["address"], request.script_root)))
    return links


def in_use(names: Iterable[str], form: Any) -> list[str]:
    """Leave out the fields that are switched off, unless this entry has or needs them."""
    off = site().fields_off
    return [n for n in names if n not in off or n in {*form.filled, *form.unfolded, *form.faults}]


def _refuse_if_off() -> None:
    part = _ENTRANCES.get(request.endpoint or "")
    if not part and request.method == "POST":
        part = _POSTS.get(request.path)
    if part and not site().has(part):
        abort(404)
