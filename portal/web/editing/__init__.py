"""The staff's pages for entries: the list, the form, history, corrections and merging."""

from portal.web.editing import corrections, entries, form_pages, history, merging, offers
from portal.web.editing.routes import blueprint

__all__ = ["blueprint", "corrections", "entries", "form_pages", "history", "merging", "offers"]
