"""What `serve` tells its administrator when it starts."""

from collections.abc import Iterator

from sqlalchemy.orm import Session

from config import settings
from portal.catalog.sheets.cache import grids
from portal.catalog.sheets.shown_series import chosen_series
from portal.core import logs
from portal.core.accounts.authentication import setup_path
from portal.core.mail.addresses import link_to
from portal.search.meaning.model import lacks_libraries


def setup_reminders(db: Session) -> Iterator[str]:
    """Yield a line for each thing that the administrator has yet to set up."""
    if setup := setup_path(db):
        # Whoever reads a log could follow a link in it.
        by_command = "Add one with: graticule user add NAME --role administrator"
        how = by_command if logs.is_collected() else f"Become the first at {link_to(setup)}"
        yield f"It has no administrator yet. {how}"
    if unknown := ", ".join(name for name in chosen_series() if name not in grids(db).series):
        yield f"GRATICULE_SHEET_SERIES names series that are not loaded: {unknown}."
    if settings().proxies and not settings().site_url:
        yield "Set GRATICULE_SITE_URL: until then, links follow the Host header."
    if lacks_libraries():
        yield (
            "Searches go by words alone. To find by meaning too, run `make meaning`"
            " (or install the extra `meaning`), and start again."
        )
