"""The authority tables: the values that staff choose from."""

from portal.catalog.authorities.lookup import choices, unknown_values

__all__ = ["choices", "unknown_values"]
