"""Metadata templates, their form and validation, and the preview of a dataset's table."""

from portal.web.mif import deposits, preview, templates
from portal.web.mif.templates import blueprint

__all__ = ["blueprint", "deposits", "preview", "templates"]
