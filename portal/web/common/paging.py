"""The page of a long list that an address asks for."""

import math

from flask import request

from portal.search.parameters import parse_integer

# Far past any list, and far short of what an offset can be.
_LAST = 10**6


def page_asked() -> int:
    """For a list whose length is not known yet. What is no page number is refused."""
    return parse_integer("page", request.args.get("page"), 1, 1, _LAST)


def paged(count: int, size: int) -> tuple[int, int]:
    """The page asked for, or the nearest that there is, and the number of pages."""
    pages = math.ceil(count / size) or 1
    return max(1, min(request.args.get("page", 1, int), pages)), pages
