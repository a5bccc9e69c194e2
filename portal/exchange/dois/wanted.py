"""What DataCite should have of a DOI now. Only what the public can see goes into it."""

from dataclasses import dataclass
from urllib.parse import quote

from sqlalchemy.orm import Session

from config import settings
from portal.archive.citation import datacite
from portal.archive.models import VersionRow
from portal.catalog.entries import load
from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import PUBLIC
from portal.exchange.dois.client import Json
from portal.exchange.dois.models import DoiRow
from portal.formats.datacite import attributes
from portal.formats.writing import WriteOptions
from portal.search.entries import get_entries

# DataCite keeps whatever an update leaves out, so what an entry has lost must be sent as empty.
_LISTS = (
    *("subjects", "contributors", "dates", "relatedIdentifiers", "sizes", "formats"),
    *("rightsList", "descriptions", "geoLocations"),
)
_EMPTY: Json = {name: [] for name in _LISTS} | {"language": None, "version": None}


@dataclass(frozen=True, slots=True)
class Wanted:
    """A DOI's attributes, and how public it is to be."""

    attributes: Json
    # The item's own page. A DOI that leads there is ours.
    page: str
    # Only then is a DOI registered for the first time.
    is_public: bool
    is_findable: bool


def wanted_for(db: Session, row: DoiRow) -> Wanted:
    site = settings().site_url.rstrip("/")
    if row.version_id:
        version = db.get_one(VersionRow, row.version_id)
        # A deleted version's page stays, with its description.
        said, stands = datacite(version, site), version.state == "published"
        return Wanted(_whole(said), said["url"], stands, stands)
    options = WriteOptions(grids=grids(db), site_url=site, site_name=settings().site_name)
    page = options.address(row.catno)
    if not (found := get_entries(db, [row.catno], PUBLIC)):
        return Wanted({"url": tombstone_url(row.doi)}, page, False, False)
    said = attributes(found[0], options, doi=row.doi)
    return Wanted(_whole(said), page, True, not load(db, row.catno).record.suppressed)


def tombstone_url(doi: str) -> str:
    """Where a DOI leads while its entry is not public."""
    return f"{settings().site_url.rstrip('/')}/doi/{quote(doi)}"


def _whole(said: Json) -> Json:
    # DataCite stores the alternate identifiers under this name, and ignores an empty list of them.
    emptied: Json = {} if "alternateIdentifiers" in said else {"identifiers": []}
    return _EMPTY | emptied | {name: value for name, value in said.items() if name != "doi"}
