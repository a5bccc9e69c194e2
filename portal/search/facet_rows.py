"""The facets that there are for a viewer: the built-in ones, and those of the survey's fields."""

from sqlalchemy.orm import Session

from portal.catalog.index.facet_table import FACETS, Facet
from portal.catalog.own_fields.definitions import own_fields
from portal.catalog.viewer import Viewer
from portal.core.errors import BadInputError
from portal.search.filters.own_fields import facet_of


def find_facet(db: Session, name: str, viewer: Viewer) -> Facet:
    """A facet by its name, whether or not the pages show it. Raises `BadInputError`."""
    if name in FACETS:
        return FACETS[name]
    own = {each.key: each for each in own_fields(db, viewer) if each.kind != "link"}
    if name not in own:
        known = ", ".join((*FACETS, *own))
        raise BadInputError(f"facets takes {known}, not {name[:30]!r}.", "facets")
    return facet_of(own[name])
