"""The staff's pages that change persons and units, and say whose an entry is."""

from portal.web.persons import entries, files, forms, namesakes, units
from portal.web.persons.forms import blueprint

__all__ = ["blueprint", "entries", "files", "forms", "namesakes", "units"]
