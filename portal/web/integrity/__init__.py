"""The administrator's integrity checks."""

from portal.web.integrity.pages import blueprint

__all__ = ["blueprint"]
