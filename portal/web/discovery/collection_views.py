"""The pages of collections and series, and the links from an entry to others."""

from typing import NamedTuple

import shapely
from flask import Blueprint, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import NotFoundError
from portal.formats.identifiers import collection_names
from portal.formats.record import Entry
from portal.search import collections
from portal.search.parameters import parse_query
from portal.search.query import Query
from portal.search.relations import Relations, relations_of
from portal.search.service import count, facet_counts
from portal.web.common.templating import address
from portal.web.context import current_viewer, db, grids, site_url
from portal.web.discovery.locator import Locator, locate
from portal.web.discovery.search_form import run_search

MAX_LISTED = 500

blueprint = Blueprint("collection", __name__)


class CollectionLink(NamedTuple):
    """A collection as a list shows it."""

    label: str
    url: str
    members: int


@blueprint.get("/collections")
def index() -> str:
    """The largest collections and series that have a title."""
    values = facet_counts(db(), Query(), current_viewer(), ["collection"], MAX_LISTED)["collection"]
    titles = collections.titles(db(), [each.name for each in values], current_viewer())
    links = [
        CollectionLink(titles[each.name], _url([each.name]), each.count)
        for each in values
        if titles[each.name]
    ]
    return render_template("discovery/collections/index.html", links=links)


@blueprint.get("/collections/members")
def members() -> ResponseReturnValue:
    """One collection: the search page, held to the filter `collection`, with a map."""
    names = [name for name in request.args.getlist("collection") if name.strip()]
    if not names:
        return redirect(url_for("collection.index"))
    total = count(db(), _members(names), current_viewer())
    if not total:
        raise NotFoundError(_("There is no such collection."))
    found = collections.find_collection(db(), names[0], current_viewer())
    if len(names) < len(found.names):
        others = [pair for pair in request.args.items(multi=True) if pair[0] != "collection"]
        return redirect(address("collection.members", _pairs(found.names) + others))
    form = run_search("collection.members")
    locator, is_partial = _map(form.query) if form.listing and form.query else (None, False)
    page = render_template(
        "discovery/collections/page.html",
        collection=found,
        title=found.title or _untitled(names[0]),
        total=total,
        whole=_pairs(names),
        form=form,
        locator=locator,
        is_partial=is_partial,
    )
    return page, form.status


@blueprint.app_template_global()
def relations(entry: Entry) -> Relations:
    return relations_of(db(), entry, current_viewer(), site_url().rstrip("/"))


@blueprint.app_template_global()
def collections_of(entry: Entry) -> list[CollectionLink]:
    """The collections and series that an entry belongs to."""
    titles = collections.titles(db(), collection_names(entry.record), current_viewer())
    links = (_link(title or _untitled(name), [name]) for name, title in titles.items())
    return [link for link in links if link.members]


@blueprint.app_template_global()
def as_collection(entry: Entry) -> CollectionLink | None:
    """The link to an entry's members, if it has any."""
    names = collections.names_of(db(), entry, current_viewer())
    return _link(entry.record.title, names) if names else None


def _untitled(name: str) -> str:
    return _("Collection %(name)s", name=name)


def _pairs(names: list[str] | tuple[str, ...]) -> list[tuple[str, str]]:
    return [("collection", name) for name in names]


def _url(names: list[str]) -> str:
    return address("collection.members", _pairs(names))


def _members(names: list[str]) -> Query:
    return parse_query(_pairs(names), grids())


def _link(label: str, names: list[str]) -> CollectionLink:
    return CollectionLink(label, _url(names), count(db(), _members(names), current_viewer()))


def _map(query: Query) -> tuple[Locator | None, bool]:
    extents, is_partial = collections.member_extents(db(), query, current_viewer())
    if not extents:
        return None, False
    # A few world-wide members would shrink the others to dots.
    usual = sorted(each.area for each in extents)[len(extents) * 9 // 10]
    shapes = [each.geometry for each in extents if not usual or each.area <= 100 * usual]
    drawn = shapely.GeometryCollection(list(shapely.get_parts(shapes)))
    return locate(drawn, grids()), is_partial or len(shapes) < len(extents)
