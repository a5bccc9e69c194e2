"""What the sales centre's pages share."""

import math

from flask import Blueprint, request

PAGE_SIZE = 50

blueprint = Blueprint("sales", __name__, url_prefix="/staff/sales")


def paged(count: int) -> tuple[int, int]:
    """The page asked for, or the nearest that there is, and the number of pages."""
    pages = math.ceil(count / PAGE_SIZE)
    return max(1, min(request.args.get("page", 1, int), pages)), pages
