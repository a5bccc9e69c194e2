"""Bibliographies, the citation of one entry, and the styles."""

from portal.web.citations import builder, pages, styles
from portal.web.citations.pages import blueprint

__all__ = ["blueprint", "builder", "pages", "styles"]
