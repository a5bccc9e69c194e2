"""What a survey has chosen for its site, read as one value."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict

from sqlalchemy import text
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from portal.curation.site.models import ChoiceRow
from portal.formats.record import FIELDS, FLAGS

# Sign-off, or the visibility of an entry, depends on these.
_ALWAYS = {"title", "abstract", "type", "year", "themes", "confidential", *FLAGS}
OPTIONAL_FIELDS = {name: each for name, each in FIELDS.items() if name not in _ALWAYS}

Bar = Literal["menu", "footer"]
Name = Literal["menu", "footer", "places_off", "parts_off", "languages_off", "fields_off"]
ByLanguage = Mapping[str, str]

_READ = text("""
    SELECT (SELECT jsonb_object_agg(name, value) FROM site_choice),
           (SELECT jsonb_object_agg(name, titles) FROM site_page),
           (SELECT jsonb_object_agg(name, texts) FROM site_page WHERE name IN ('home', 'footer'))
""")


class Item(TypedDict):
    """A link in the menu or the footer. One to a page may go by that page's title."""

    address: str
    labels: dict[str, str]


@dataclass(frozen=True)
class Site:
    """All that every page needs to know of the site."""

    menu: list[Item] = field(default_factory=list)
    footer: list[Item] = field(default_factory=list)
    # The endpoints of built-in places that the menu leaves out.
    places_off: list[str] = field(default_factory=list)
    # Of "basket" and "archive".
    parts_off: list[str] = field(default_factory=list)
    languages_off: list[str] = field(default_factory=list)
    fields_off: list[str] = field(default_factory=list)
    # The title of every page, and the texts of "home" and "footer".
    titles: Mapping[str, ByLanguage] = field(default_factory=dict)
    texts: Mapping[str, ByLanguage] = field(default_factory=dict)

    def has(self, part: str) -> bool:
        return part not in self.parts_off


def read_site(db: Session) -> Site:
    """Read the site in one statement."""
    chosen, titles, texts = db.execute(_READ).one()
    known = {n: value for n, value in (chosen or {}).items() if n in Site.__dataclass_fields__}
    return Site(**known, titles=titles or {}, texts=texts or {})


def choose(db: Session, name: Name, value: list[Any]) -> None:
    """Store one choice. The caller commits."""
    row = insert(ChoiceRow).values(name=name, value=value)
    db.execute(row.on_conflict_do_update(index_elements=["name"], set_={"value": value}))
