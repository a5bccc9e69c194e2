"""A catalogue with something behind every route, and a mark in all that is not for everyone."""

import datetime as dt
import io
import json
import re
from decimal import Decimal

from PIL import Image
from sqlalchemy import select

from portal.archive import registration
from portal.core.accounts.authentication import invitation_path
from portal.core.clock import today
from portal.core.jobs.models import MailRow
from portal.core.mail.outbox import contents
from portal.curation.editing import corrections
from portal.exchange.harvesting import sources
from portal.formats.csl.style import built_in_source
from portal.formats.record import Link, Related
from tests.fuzzing.twists import MARKUP
from tests.orders.conftest import TERMS, Customer
from tests.support.accounts import PASSWORD
from tests.support.archive import Archive
from tests.support.catalog import Catalog
from tests.support.institute import found_institute
from tests.support.mif import CORES, CORES_MTF

# Each is one word that no stemmer, slug or change of case spoils.
UNRELEASED, HIDDEN, DEPOSITED, CUSTOMER = "Zqunreleased", "Zqhidden", "Zqdeposited", "Zqcustomer"
POINT = {"type": "Point", "coordinates": [139.2, -20.5]}
SHAPE = json.dumps({"type": "Feature", "properties": {"title": "A bore"}, "geometry": POINT})


def _picture():
    Image.new("RGB", (8, 8), "brown").save(file := io.BytesIO(), "PNG")
    return file.getvalue()


FILES = {
    "/staff/entries": ("scan.png", _picture()),
    "/staff/fields": ("fields.csv", b"label,kind,unit,public\nDepth,number,m,yes\n"),
    "/staff/styles": ("house.csl", built_in_source("usgs")),
    "/staff/tables": ("values.csv", b"name,description\nGravity,Of the Earth\n"),
    "/staff/thesaurus": (
        "terms.ttl",
        b"@prefix s: <http://www.w3.org/2004/02/skos/core#> ."
        b' <urn:a> s:prefLabel "calcrete" ; s:altLabel "caliche" .',
    ),
    "/staff/people": ("persons.csv", b'name,unit,from\n"Eyre, Ed",Mapping,1999\n'),
    "/mif": ("cores.mtf", CORES_MTF.encode()),
    "/deposits": ("cores.mif", CORES["cores.mif"].encode()),
    "/footprint": ("bore.geojson", SHAPE.encode()),
    "/": ("maps.csv", b'title,year,bbox\nIsa gravity,1990,"138,-21,139.5,-20"\n,1991,\n'),
}


def file_for(rule):
    return next(file for start, file in FILES.items() if rule.startswith(start))


def furnish(site):
    """Gives good values for fields, by name, and pages that nothing links to."""
    found_institute(site.database)
    entries = _entries(site)
    deposits = _deposits(site)
    order = _orders(site, entries[0])
    _office(site, entries)
    with site.database.transaction() as db:
        invitation = invitation_path(db, site.user(name="invited"))
        registration.register(db, "Rae New", "rae@survey.example", "", "Gravity.", "")
        letter = db.scalars(select(MailRow).filter_by(recipient="rae@survey.example")).one()
        confirmation = re.search(r"/register/[\w-]+", contents(letter)[0])[0]
    files = [file for each in entries for file in site.entry(each).record.attachments]
    known = {
        "catno": [each.catno for each in entries],
        "number": [1, 2, 3, 4, 5],
        "key": [file.key for file in files],
        "checksum": [file["sha256"] for each in deposits for file in each["files"]]
        + [file.checksum for file in files],
        "name": ["Granite", *(each["name"] for each in deposits if each["name"]), "themes"],
        "file": ["assays.csv"],
    }
    for alias in ("other", "id", "ids", "copy", "recordId"):
        known[alias] = known["catno"]
    pages = [order, invitation, confirmation]
    pages += [f"/staff/entries/{each.catno}" for each in (*entries[:4], entries[-1])]
    pages += [f"/entries/{entries[0].catno}", *(f"/deposits/{each['id']}" for each in deposits)]
    return {name: list(map(str, values)) for name, values in known.items()}, pages


def _entries(site):
    catalog = Catalog(site.database)
    isa = {"sheet": "SF54-01", "year": 1987, "type": "Map", "scale": 250_000, "by": "chief"}
    sold = {"product": True, "price": Decimal(20), "financial_code": "S35", **isa}

    def secret(status, **fields):
        marked = dict.fromkeys(("abstract", "project", "source", "authors"), UNRELEASED)
        marked |= {"themes": [UNRELEASED], "keywords": [UNRELEASED]}
        return catalog.add(f"Mount Isa {UNRELEASED}", status=status, **sold | marked | fields)

    draft = secret("draft")
    public = catalog.publish(
        "Mount Isa geology",
        authors=["Adler, Ann"],
        themes=["Geology"],
        project="Inlier",
        wkt="POLYGON((138 -21,139 -21,139 -20,138 -21))",
        links=[Link("https://survey.example/isa.zip", "The files", "download")],
        related=[Related(draft.catno, "describes")],
        staff_notes=UNRELEASED,
        **sold,
    )
    gone = [catalog.change(secret("published"), status=to) for to in ("withdrawn", "deleted")]
    twin = catalog.publish("Mount Isa geology", authors=["Adler, A."], **isa)
    ready = catalog.draft(f"Ready {UNRELEASED}", authors=["Cole, Cy"], abstract="A map.", **sold)
    odd = dict.fromkeys(("abstract", "type", "source", "project", "authors", "doi"), MARKUP)
    markup = catalog.publish(MARKUP, bbox="172,51,-170,55", themes=[MARKUP], **odd)
    files = f"/staff/entries/{public.catno}/files"
    site.post(files, file=FILES["/staff/entries"])
    site.post(files, file=(f"{HIDDEN}.txt", HIDDEN.encode()), caption=HIDDEN, hidden="on")
    site.post(files, file=(f"{HIDDEN}.pdf", f"%PDF-1.4 {HIDDEN}".encode()))
    site.post(f"/staff/entries/{draft.catno}/files", file=("a.txt", UNRELEASED.encode()))
    return [public, draft, *gone, twin, markup, secret("draft", confidential=True), ready]


def _deposits(site):
    archive = Archive(site.database, Catalog(site.database), site.user)
    cores = {name: text.encode() for name, text in CORES.items()}
    closed = {"assays.csv": DEPOSITED.encode()}
    return [
        archive.draft(f"Assays {DEPOSITED}", cores | {"notes.txt": DEPOSITED.encode()}, by="chief"),
        archive.publish(files=cores, by="chief"),
        archive.publish("Locked", closed, by="chief", password=PASSWORD),
        archive.publish("Embargoed", closed, by="chief", embargo=today() + dt.timedelta(9)),
        archive.submit(archive.draft(f"Sent in {DEPOSITED}", closed)),
    ]


def _orders(site, product):
    site.post("/staff/sales/terms", **TERMS)
    marked = {"name": CUSTOMER, "address": CUSTOMER, "email": f"{CUSTOMER}@customer.example"}
    Customer(site.app).add(product).order(**marked)
    return Customer(site.app).add(product).order()


def _office(site, entries):
    """What only staff see: batches, imports, stored queries, sources and findings."""
    public = entries[0]
    corrector = site.user("staff")
    with site.database.transaction() as db:
        record = site.entry(public).record
        record.abstract = UNRELEASED
        corrections.propose(db, corrector, site.entry(public), record, "")
        registration.apply(db, site.user(name="applicant"), "Gravity readings.")
        address = "http://catalogue.invalid/collections/main"
        sources.add_source(
            db,
            sources.SourceOptions(name="Next door", protocol="records", url=address, searched=True),
        )
    query = {"criterion-0-0": "year", "value-0-0": "2020-", "is-0-0": "yes", "query_set": "Trials"}
    site.post("/staff/evaluation/queries/new", name="Refereed", **query)
    site.post("/staff/batches/new", status="draft", action="add-theme", theme="Geology")
    site.post("/staff/imports", file=FILES["/"])
    site.post("/staff/styles", file=("own.csl", FILES["/staff/styles"][1]))
    site.post("/mif/templates", file=("own.mtf", FILES["/mif"][1]))
    site.post("/staff/tables/projects/new", name="Inlier")
    site.post("/staff/integrity", kind="all")
    site.post("/account/tokens", label="Scripts")
    for step in ("qc", "division"):
        site.post(f"/staff/entries/{entries[-1].catno}/sign/{step}", revision=1)
    site.run_jobs()
    site.post("/staff/catalogues/1/runs")
