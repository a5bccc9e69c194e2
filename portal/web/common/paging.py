"""Pagination: reading the page number from the URL."""

import math

from flask import request

from portal.search.parameters import parse_integer

# Far past any list, and far short of what an offset can be.
_LAST = 10**6


def requested_page() -> int:
    """Return the requested page of a list of unknown length. Refuses an invalid number."""
    return parse_integer("page", request.args.get("page"), 1, 1, _LAST)


def paged(count: int, size: int) -> tuple[int, int]:
    """Return the requested page, clamped to those that exist, and the number of pages."""
    pages = math.ceil(count / size) or 1
    return max(1, min(request.args.get("page", 1, int), pages)), pages
