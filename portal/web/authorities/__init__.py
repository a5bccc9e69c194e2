"""The pages of the authority tables. All staff read them; administrators change them."""

from portal.web.authorities import lacking, tables, values
from portal.web.authorities.tables import blueprint

__all__ = ["blueprint", "lacking", "tables", "values"]
