"""The federated search page. Only a visitor's own click starts such a search."""

import datetime as dt
import threading

from flask import Blueprint, render_template

from phrases import gettext as _
from portal.catalog.viewer import PUBLIC
from portal.core.accounts.rate_limits import throttle
from portal.core.errors import UnavailableError
from portal.exchange.harvesting import sources
from portal.exchange.harvesting.models import HarvestedRow, SourceRow
from portal.search.parameters import query_parameters
from portal.search.query import Query
from portal.search.service import search
from portal.web.context import db, requested_query, write_options
from portal.web.discovery.search_choices import search_choices
from portal.web.middleware.auth import client_address

pages = Blueprint("elsewhere", __name__)

# In a minute.
FROM_ONE_VISITOR = 10
FROM_ALL = 60
# Each holds one of a web worker's threads while it waits.
_places = threading.BoundedSemaphore(4)


@pages.app_template_global()
def can_search_elsewhere(query: Query) -> bool:
    """Whether there are other catalogues, and the query has something to ask them."""
    is_question = query.text or query.title or query.authors or query.regions
    return bool(is_question and search_choices().has_other_catalogues)


@pages.app_template_global()
def harvested_from(catno: int) -> tuple[SourceRow, HarvestedRow] | None:
    """The source of a harvested entry, for its page."""
    return sources.provenance(db(), catno)


@pages.get("/search/elsewhere")
def search_elsewhere() -> str:
    """Shows our hits merged with those of the other catalogues."""
    from portal.exchange.harvesting import federated_search

    query, listed = requested_query(), sources.searched_sources(db())
    question = federated_search.remote_query(query)
    finds, replies, total = [], [], 0
    if question and listed:
        minute = dt.timedelta(minutes=1)
        throttle(f"elsewhere {client_address()}", FROM_ONE_VISITOR, minute)
        throttle("elsewhere", FROM_ALL, minute)
        ours, options = (
            search(db(), query, PUBLIC, limit=federated_search.FROM_EACH),
            write_options(),
        )
        db().commit()  # Others can use the connection during the wait.
        if not _places.acquire(blocking=False):
            raise UnavailableError(_("There are too many searches of other catalogues at once."))
        try:
            replies, total = federated_search.search_sources(listed, query), ours.total
        finally:
            _places.release()
        own = [(entry, options.address(entry.catno)) for entry in ours.entries]
        finds = federated_search.merge(own, replies, query)
    return render_template(
        "harvesting/federated_search.html",
        parameters=query_parameters(query),
        question=question,
        is_offered=bool(listed),
        finds=finds,
        replies=replies,
        total=total,
        links={
            s.name: federated_search.link_for(s, question) for s in listed if s.protocol == "link"
        },
        seconds=federated_search.SECONDS,
        from_each=federated_search.FROM_EACH,
    )
