"""Pagination: the page that a URL asks for, and those to link to."""

import math

from flask import request

from portal.search.parameters import parse_integer

# Far past any list, and far short of what an offset can be.
_LAST = 10**6


def requested_page() -> int:
    """Return the requested page of a list of unknown length. Refuses an invalid number."""
    return parse_integer("page", request.args.get("page"), 1, 1, _LAST)


def page_numbers(page: int, pages: int) -> list[int | None]:
    """The pages that a pager links to, with None where some are left out."""
    near = {1, page - 1, page, page + 1, 3 if page == 1 else 1, pages}
    shown: list[int | None] = []
    for number in sorted(each for each in near if 1 <= each <= pages):
        shown += [number] if number == 1 or number - 1 in near else [None, number]
    return shown


def paged(count: int, size: int) -> tuple[int, int]:
    """Return the requested page, clamped to those that exist, and the number of pages."""
    pages = math.ceil(count / size) or 1
    return max(1, min(request.args.get("page", 1, int), pages)), pages
