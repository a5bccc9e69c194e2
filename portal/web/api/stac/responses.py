"""What all routes of the STAC API share: the blueprint and the links."""

from flask import Blueprint

from config import settings
from portal.formats.json_stream import Json
from portal.search.conditions.stac_properties import COLLECTION
from portal.web.api.ogc.responses import link

ROOT = "/stac"
CATALOG = f"/collections/{COLLECTION}"

blueprint = Blueprint("stac", __name__, url_prefix=ROOT)


def to_root(rel: str) -> Json:
    return link(rel, ROOT, settings().site_name)


def to_collection(rel: str) -> Json:
    return link(rel, ROOT + CATALOG, settings().site_name)
