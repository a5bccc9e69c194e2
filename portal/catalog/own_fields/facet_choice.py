"""Which facets a survey's pages show."""

from collections.abc import Collection

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from portal.catalog.index.facet_table import FACETS
from portal.catalog.locks import acquire_named_lock
from portal.catalog.own_fields.models import HiddenFacetRow, OwnFieldRow
from portal.formats.own_fields.model import PREFIX

_HIDDEN = select(HiddenFacetRow.name)


def hidden_facets(db: Session) -> set[str]:
    """The built-in facets that are not shown. An own field's definition says whether it is."""
    return set(db.scalars(_HIDDEN))


def choose_facets(db: Session, names: Collection[str]) -> None:
    """Show just these facets: built-in ones by name, and own fields by key."""
    acquire_named_lock(db, "facets")
    db.execute(delete(HiddenFacetRow))
    db.add_all(HiddenFacetRow(name=name) for name in FACETS if name not in names)
    own = [name.removeprefix(PREFIX) for name in names if name.startswith(PREFIX)]
    possible = update(OwnFieldRow).where(~OwnFieldRow.removed, OwnFieldRow.kind != "link")
    db.execute(possible.values(facet=OwnFieldRow.name.in_(own)))
