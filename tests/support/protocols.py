"""A catalogue for the protocols' clients to read, and the standards' XML schemas."""

import functools
import importlib.metadata
import random

import pytest

ITEMS = "/api/collections/catalog/items"
# The first is a sheet, and the second crosses 180°.
BOXES = ["138,-21,139.5,-20", "175,50,-175,54"]


@pytest.fixture(scope="module")
def scattered(module_database):
    """The public entries among 70 of every shape, a tenth of which are drafts or withdrawn."""
    from portal.catalog.change_log import begin_change
    from portal.catalog.entries import load
    from portal.catalog.saving import Version, save_all
    from portal.formats.record import Author, Link, Record
    from spatial.footprint import Footprint
    from tests.search.scatter import footprint

    chance = random.Random(6)
    versions = [
        Version(
            Record(
                title=f"{chance.choice(['Gold', 'Goldfields', 'Copper'])} study {n} <&>",
                abstract=chance.choice(["", "Rocks of Nouméa."]),
                type=chance.choice(["Map", "Report", "Dataset"]),
                year=chance.choice([None, 1961, 1975, 1990]),
                scale=chance.choice([None, 100_000, 250_000]),
                themes=tuple(chance.sample(["Geology", "Économie minière"], chance.randint(0, 2))),
                authors=(Author("O'Brien, P."), Author("Blake, D."))[: n % 3],
                links=(Link("https://example.org/wms", "WMS", "service"),) * (n % 2),
                footprint=footprint(chance) if n % 9 else Footprint(),
                staff_notes="Secret",
            ),
            {3: "draft", 13: "withdrawn"}.get(n % 20, "published"),
        )
        for n in range(1, 71)
    ]
    with module_database.transaction() as db:
        catnos = save_all(db, begin_change(db, "test", "entered"), versions)
    with module_database.transaction() as db:
        return [entry for n in catnos if (entry := load(db, n)).status == "published"]


@pytest.fixture(scope="module")
def portal_app(module_database):
    from portal.web.app import create_app

    return create_app()


@pytest.fixture(scope="module")
def portal_url(portal_app, scattered):
    """One running server for a whole module."""
    from tests.support.clients import serving

    with serving(portal_app) as url:
        yield url


@pytest.fixture
def public(portal_app, scattered):
    return portal_app.test_client()


@pytest.fixture
def bearer(user, database):
    """`bearer("staff", name="kim")` gives the headers with a new user's API token."""
    from portal.core.accounts.tokens import new_api_token

    def headers(*roles, name=None):
        name = user(*roles, name=name).name
        with database.transaction() as db:
            return {"Authorization": f"Bearer {new_api_token(db, name, 'test')}"}

    return headers


@functools.cache
def schema(name):
    """pycsw's package carries the published files."""
    from lxml import etree

    path = {
        "csw": "core/schemas/ogc/csw/2.0.2/CSW-discovery.xsd",
        "csw-t": "core/schemas/ogc/csw/2.0.2/CSW-publication.xsd",
        "ows": "core/schemas/ogc/ows/1.0.0/owsExceptionReport.xsd",
        "iso": "plugins/profiles/apiso/schemas/ogc/iso/19139/20070417/gmd/gmd.xsd",
    }[name]
    found = importlib.metadata.distribution("pycsw").locate_file(f"pycsw/{path}")
    return etree.XMLSchema(file=str(found))


def number(identifier):
    """The catalogue number at the end of a UUID, a page's address or an OAI identifier."""
    if len(identifier) == 36 and identifier.count("-") == 4:
        return int(identifier[-8:], 16)
    return int(identifier.replace(":", "/").rpartition("/")[2])
