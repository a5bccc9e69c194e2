"""What a survey has set up for its search pages, read in one statement for each request."""

from typing import NamedTuple

from flask import g
from sqlalchemy import exists, func, select

from portal.catalog.own_fields.models import HiddenFacetRow, OwnFieldRow
from portal.exchange.harvesting.models import SourceRow
from portal.web.context import db

_CHOICES = select(
    func.array(select(HiddenFacetRow.name).scalar_subquery()),
    exists().where(~OwnFieldRow.removed),
    exists().where(SourceRow.searched, ~SourceRow.removed),
)


class SearchChoices(NamedTuple):
    """The facets that a survey hides, and whether it has fields or catalogues to offer."""

    hidden_facets: list[str]
    has_own_fields: bool
    has_other_catalogues: bool


def search_choices() -> SearchChoices:
    if "search_choices" not in g:
        g.search_choices = SearchChoices(*db().connection().execute(_CHOICES).one())
    choices: SearchChoices = g.search_choices
    return choices
