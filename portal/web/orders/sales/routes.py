"""The blueprint that the sales centre's pages share."""

from flask import Blueprint

PAGE_SIZE = 50

blueprint = Blueprint("sales", __name__, url_prefix="/staff/sales")
