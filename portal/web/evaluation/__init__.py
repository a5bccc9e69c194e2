"""Stored queries and their figures."""

from portal.web.evaluation import figures, queries
from portal.web.evaluation.queries import blueprint

__all__ = ["blueprint", "figures", "queries"]
