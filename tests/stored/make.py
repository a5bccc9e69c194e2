"""`make stored`: stores a small, made-up catalogue that uses every table of this release.

It is run by pytest for the sake of the fixtures. It writes a backup, and beside it what some
pages show. Both are named after the schema; those of a released schema are never made again.
"""

import datetime as dt
import inspect
import io
import json
import zipfile
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import shapely
from PIL import Image
from sqlalchemy import select

from portal.catalog.models import ConflictRow, FormerOriginRow, OpenSourceRow, OriginRow
from portal.catalog.people.units import Units
from portal.core.accounts.models import SecretRow
from portal.core.accounts.tokens import new_api_token
from portal.core.db.migrate import head
from portal.curation.attachments import service as attachments
from portal.curation.attachments.uploads import attachment_from_upload
from portal.curation.batches import service as batches
from portal.curation.batches.operations import BatchOperation
from portal.curation.editing import corrections, merging
from portal.curation.editing import service as editing
from portal.curation.integrity import service as integrity
from portal.curation.integrity.tasks import check
from portal.curation.people import merge_split, persons, units, validation
from portal.curation.previews.service import preview_of
from portal.curation.previews.sources import sources_among
from portal.curation.signoff import release, review
from portal.curation.signoff.models import PurgeRow
from portal.curation.signoff.policy import Policy, set_policy
from portal.exchange.importing.uploads import service as uploads
from portal.exchange.importing.uploads.options import UploadOptions
from portal.orders import baskets, fulfilment
from portal.orders.checkout import place_order
from portal.orders.customer_details import parse_details
from portal.orders.pricing import quote
from portal.orders.terms import Terms, set_terms
from portal.reports.citations import styles
from portal.reports.evaluation.conditions import Condition
from portal.reports.evaluation.queries import StoredQuery, save_query
from portal.search.query import Query
from tests.stored.pages import unseen

HERE = Path(__file__).parent
AUTHOR = "Example, Ann"
TABLE = b"identifier,title,year,sheet\nf1,Imported fiction,1961,SF54-02\nf2,,,\n"
STYLE = b"""<style xmlns="http://purl.org/net/xbiblio/csl" class="in-text" version="1.0">
<info><title>Made-up style</title><id>https://styles.example/made-up</id>
<updated>2001-01-01T00:00:00Z</updated></info>
<citation><layout><text variable="title"/></layout></citation>
<bibliography><layout><text variable="title" prefix="Styled: "/></layout></bibliography></style>"""


def test_store(request, graticule, user, db, visitor):
    """Each part gives addresses, with words that an administrator must find there."""
    for purpose in ("cookies", "downloads", "publisher code"):
        db.merge(SecretRow(name=purpose, value="Made up, and no secret"))
    db.commit()
    admin = user("administrator", "sales", "validator", "query-editor", name="tester")
    pages = {}
    for part in PARTS:
        _, *fixtures = inspect.signature(part).parameters
        pages |= part(admin, *map(request.getfixturevalue, fixtures))
    assert graticule("backup", HERE / f"schema-{head()}.tar").exit_code == 0
    (HERE / f"schema-{head()}.json").write_text(json.dumps(pages, indent=1) + "\n")
    assert unseen(visitor(), pages) == []


def entries(admin, catalog, db, user):
    sheet = catalog.publish(
        "Fictional geology",
        sheet="SF54-01",
        type="Map",
        year=1987,
        scale=250_000,
        authors=AUTHOR,
        themes=["Geology"],
        abstract="Made-up rocks.\n\nA tab\tand a back\\slash.",
        german_abstract="Erfundene Gänge.",
    )
    catalog.change(sheet, year=1988)
    arc = catalog.publish("Fictional arc", bbox="172,51,-170,55", wkt="POINT(175 52)")
    catalog.publish("Fictional lake", wkt=shapely.Point(135, -25).buffer(1, quad_segs=300).wkt)
    double = catalog.draft("Fictional arc", staff_notes="Entered twice")
    gone = catalog.draft("Fictional mistake")
    secret = catalog.draft("Fictional secret", confidential=True, wkt="LINESTRING(139 -20,140 -21)")
    scan = io.BytesIO()
    Image.new("RGB", (8, 8), "olive").save(scan, "PNG")
    file, staff = attachment_from_upload(scan, "scan.png"), user("staff")
    attachments.attach(db, admin, sheet.catno, [file])
    preview_of(db, sources_among([file])[0])
    merging.merge(db, admin, arc.catno, double.catno)
    editing.delete(db, admin, gone.catno)
    db.commit()
    arc = catalog.entry(arc.catno)
    corrected = replace(arc.record, themes=("Geophysics",))
    offer = corrections.propose(db, staff, arc, corrected, "A made-up reason")
    new_api_token(db, admin.name, "A made-up program")
    style = styles.add(db, admin, "made-up.csl", STYLE)
    db.commit()
    return {
        f"/entries/{sheet.catno}": ["Fictional geology", AUTHOR, "1988", "Made-up rocks."],
        f"/entries/{sheet.catno}/files/{file.checksum[:16]}/scan.png": ["PNG"],
        f"/entries/{sheet.catno}/images/{file.checksum[:16]}/thumbnail.webp": ["WEBP"],
        f"/staff/entries/{sheet.catno}/compare?from=1&to=2": ["1987", "1988"],
        f"/entries/{double.catno}": ["Fictional arc"],
        f"/staff/entries/{secret.catno}": ["Fictional secret"],
        f"/staff/corrections/{offer}": ["A made-up reason", "Geophysics"],
        "/search?sheet=SF54-01&q=rocks": ["Fictional geology"],
        "/api/collections/catalog/items?bbox=179,51,-179,53": ["Fictional arc"],
        f"/embed/list.html?q=geology&style={style}": ["Styled: Fictional geology"],
        "/account": ["A made-up program"],
    }


def sales(admin, catalog, db, user):
    fields = {"type": "Map", "product": True, "price": Decimal("12.50"), "financial_code": "X1"}
    product = catalog.draft("Fictional product", by=user("staff").name, **fields)
    checkers = {step: user(step) for step in ("qc", "division", "metadata")}
    set_policy(db, Policy(stale_days=0), admin.name)
    set_terms(db, admin, terms := Terms(is_set=True, seller="The Fictional Survey"))
    review.submit(db, user("staff"), product.catno, product.revision)
    for step, checker in checkers.items():
        review.sign(db, checker, product.catno, product.revision, step)
    release.release(db, admin, product.catno, product.revision)
    # A real one waits for the end of a financial year.
    db.add(PurgeRow(year_end=dt.date(2001, 6, 30), entries=0))
    db.commit()
    _, basket = baskets.new_basket(db, "192.0.2.1")
    baskets.add(db, basket, product.catno)
    typed = {"name": "Test Customer", "address": "1 Example Street", "method": "invoice"}
    typed |= {"email": "buyer@customer.example", "destination": "Any address"}
    order = quote(db, baskets.items_of(basket), terms).as_order(parse_details(typed, terms))
    place_order(db, basket, order, terms, "192.0.2.1")
    db.commit()
    fulfilment.apply_action(db, admin, order.id, "send", "")
    db.commit()
    return {
        f"/orders/{order.customer.token}": [order.reference, "Fictional product", "12.50"],
        f"/orders/{order.customer.token}/invoice.pdf": ["%PDF"],
        f"/staff/sales/orders/{order.id}": ["Test Customer", "1 Example Street"],
        f"/staff/entries/{product.catno}": ["Fictional product", "division"],
        "/staff/outbox": ["buyer@customer.example"],
    }


def people(admin, catalog, db):
    paper = catalog.publish("Fictional paper", type="Report", year=2020, authors=AUTHOR)
    unit = units.save_unit(db, Units(db), None, "Fictional school", "FI", "institute", None)
    unit = units.save_unit(db, Units(db), unit, "Fictional institute", "FI", "institute", None)
    person, namesake = persons.add_person(db, AUTHOR), persons.add_person(db, "Example, Anna")
    persons.set_memberships(db, person, [persons.parse_membership(unit.id, "1980", "")])
    merge_split.assign(db, paper.catno, AUTHOR, namesake)
    validation.validate(db, admin, paper.catno, paper.revision)
    reports = ((Condition("type", "Report"),),)
    asked = StoredQuery(name="Made-up reports", query_set="Made-up set", alternatives=reports)
    query = save_query(db, admin, asked)
    db.commit()
    return {
        f"/people/{person.id}": ["Fictional geology", "Fictional institute"],
        f"/people/{namesake.id}": ["Fictional paper"],
        f"/staff/evaluation/queries/{query}/edit": ["Made-up reports"],
    }


def bulk_work(admin, catalog, db, run_jobs):
    upload = uploads.upload(
        db, admin, io.BytesIO(TABLE), "fiction.csv", UploadOptions(publish=True)
    )
    db.commit()
    run_jobs()
    uploads.confirm(db, admin, upload)
    for title in ("Fictional twin of the north", "Fictional report on the south coast") * 2:
        catalog.draft(title, year=1970, authors=AUTHOR)
    batch = batches.create_batch(
        db, admin, Query(text="twin"), BatchOperation("set", "comments", "In a batch")
    )
    batches.confirm(db, admin, batch)
    db.commit()
    run_jobs()
    origin = db.scalars(select(OriginRow)).first()
    first = {each.name: getattr(origin, each.name) for each in OriginRow.__table__.columns}
    db.add(FormerOriginRow(change=1, **first))
    offered = {"title": "Fiction as the file has it"}
    db.add(
        ConflictRow(catno=origin.catno, field="title", offered=offered, source="a.csv", change=1)
    )
    db.add(OpenSourceRow(source="upload:admin/fiction.xml"))
    integrity.request_run(db, admin, "entries")
    check.enqueue(db, "entries")
    db.commit()
    run_jobs()
    found = integrity.findings(db, "entries", 0, 1)[0]
    integrity.dismiss(db, admin, "entries", found.first, found.second)
    integrity.request_run(db, admin, "persons")
    check.enqueue(db, "persons")  # This job is left waiting.
    db.commit()
    return {
        f"/staff/imports/{upload}": ["fiction.csv"],
        f"/staff/imports/{upload}/rejects": ["f2"],
        "/sheets/au-250k/SF54-02": ["Imported fiction"],
        "/staff/imports/conflicts": ["Fiction"],
        f"/staff/batches/{batch}": ["In a batch"],
    }


def harvests(admin, db, scripted, add_source, harvest):
    source = add_source("Fictional catalogue", scripted(count=2))
    assert harvest(source).counts == {"created": 2}
    db.merge(source).url = "https://catalogue.example/collections/main"
    db.commit()
    return {"/staff/catalogues": ["Fictional catalogue"], "/search?q=Map+1": ["Map 1"]}


def datasets(admin, archive, db, tmp_path, run_jobs):
    from portal.archive.mif.templates import add_template
    from portal.formats.source import Source
    from tests.support.mif import CORES_MTF, write_cores

    version = archive.fill_every_table()
    (tmp_path / "cores.mtf").write_text(CORES_MTF)
    add_template(db, Source.of(tmp_path / "cores.mtf"), admin.name)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as zipped:
        for file in write_cores(tmp_path / "cores").parent.iterdir():
            zipped.write(file, file.name)
    upload = uploads.upload(db, admin, packed, "cores.zip", UploadOptions(publish=True))
    db.commit()
    run_jobs()
    uploads.confirm(db, admin, upload)
    db.commit()
    run_jobs()
    return {
        f"/api/archive/{version['name']}": ["assays.csv", "notes.txt"],
        f"/api/archive/{version['name']}/files/notes.txt": ["Logged in 1998."],
    }


def mirrors(admin, db):
    """A sync that has broken off after one file."""
    from portal.archive.mirrors.models import FetchedRow, MirroredRow
    from portal.archive.mirrors.peers import add_peer
    from portal.core.files.service import store_bytes

    peer = add_peer(db, "Fictional peer", "https://peer.example", every=0)
    db.add(MirroredRow(peer=peer.id, name="made-up", is_due=True))
    db.add(FetchedRow(peer=peer.id, dataset="made-up", checksum=store_bytes([b"Made up"]).checksum))
    db.commit()
    return {}


def ranking(admin, db):
    """A concept of the survey's own, and a vector from a model that no portal has."""
    from portal.search.meaning.models import EmbeddingRow
    from portal.search.thesaurus.concepts import Concept
    from portal.search.thesaurus.editing import save_concept

    save_concept(db, Concept("calcrete", ("caliche",), ("duricrust",)))
    db.add(EmbeddingRow(catno=1, revision=1, model="made-up", signs=bytes(8), vector=b"\1" * 64))
    db.commit()
    return {"/staff/thesaurus?find=calcrete": ["caliche", "duricrust"]}


def editions(admin, db):
    """Two maps that staff joined, though their records differ."""
    from portal.catalog.saving import save
    from portal.curation.editing.editions import join
    from portal.formats.record import Record

    first, second = (
        save(db, Record(title=title, type="Map", year=year), by="test", status="published").catno
        for title, year in [("Old survey map", 1931), ("Renamed survey map", 1958)]
    )
    join(db, admin, first, second)
    db.commit()
    return {f"/entries/{first}/editions": ["Renamed survey map"]}


def own_fields(admin, db):
    """A field of the survey's own with one value, and a facet that is hidden."""
    from portal.catalog.own_fields.editing import save_field
    from portal.catalog.own_fields.models import HiddenFacetRow
    from portal.catalog.saving import save
    from portal.formats.own_fields.model import OwnField, OwnValue
    from portal.formats.record import Record

    save_field(db, OwnField("depth", "Depth", "number", "m", public=True))
    record = Record(title="A made-up borehole", own_values=(OwnValue("depth", ("120.5",)),))
    entry = save(db, record, by="test", action="entered", status="published")
    db.add(HiddenFacetRow(name="format"))
    db.commit()
    return {f"/entries/{entry.catno}": ["120.5 m"]}


def documents(admin, catalog, db):
    """The text of an attached file, and a search that is followed by mail."""
    from portal.search.documents import reading
    from portal.search.following.models import SubscriptionRow

    file = attachment_from_upload(io.BytesIO(b"Columnar stromatolites crop out."), "notes.txt")
    catalog.publish("Field notes", attachments=[file])
    reading.list_files(db)
    while reading.read_next(db):
        pass
    followed = {"parameters": "q=tin", "title": "Tin finds", "position": 1}
    db.add(SubscriptionRow(email="ana@example.org", digest="made-up", key="made-up", **followed))
    db.commit()
    return {"/search?q=stromatolites": ["Field notes"], "/follow/leave/made-up": ["Tin finds"]}


def saved_shape(admin, db):
    """A shape to search by, which does not expire."""
    import datetime as dt

    import shapely

    from portal.search.shapes.models import SavedShapeRow

    wkb, never = shapely.box(139, -21, 140, -20).wkb, dt.datetime(2999, 1, 1, tzinfo=dt.UTC)
    db.add(SavedShapeRow(key="made-up", name="EPM 7.kml", wkb=wkb, expires_at=never))
    db.commit()
    return {"/search?shape=made-up&distance=5": ["EPM 7.kml"]}


def own_site(admin, db):
    """A page in the footer, some use, and a link check that has broken off."""
    import datetime as dt

    from portal.catalog.link_checks.models import HostRow, LinkRow, RunRow
    from portal.curation.site.pages import save_page
    from portal.curation.usage.models import EmptySearchRow, UsageRow

    save_page(db, admin.name, "about", {"en": "About"}, {"en": "A made-up survey."}, ["footer"])
    month, host = dt.date(2026, 1, 1), "https://gone.example"
    began = dt.datetime(2026, 1, 1, tzinfo=dt.UTC)
    db.add(UsageRow(month=month, catno=1, views=4321, downloads=2))
    db.add(EmptySearchRow(month=month, words="kryptonite", is_narrowed=False, times=3))
    db.add(LinkRow(key="made-up", url=f"{host}/map", host=host, catnos=[1], is_due=True))
    db.add(HostRow(host=host, next_at=began))
    db.add(RunRow(id=1, number=1, state="stopped", started=began))
    db.commit()
    return {"/pages/about": ["A made-up survey."], "/staff/statistics?in=2026": ["4,321"]}


def dois(admin, catalog, db):
    """The DOI of an entry that has been withdrawn."""
    from portal.exchange.dois.models import DoiRow

    entry = catalog.add("A map with a DOI", status="withdrawn", doi="10.80001/made-up")
    sent = {"state": "registered", "url": "https://survey.example/doi/10.80001/made-up"}
    db.add(DoiRow(doi=entry.record.doi, catno=entry.catno, **sent))
    db.commit()
    return {"/staff/dois": ["10.80001/made-up", "A map with a DOI"]}


def sign_ins(admin, db):
    """An account that is linked to a provider, and has a second factor."""
    from portal.core.accounts import users

    row = users.locked_row(db, users.add_user(db, "noor", ["staff"]).name)
    row.oidc_issuer, row.oidc_subject = "https://id.survey.example", "1001"
    row.totp_key, row.totp_step, row.recovery_codes = "MADEUP23" * 4, 1, ["made-up"]
    db.commit()
    return {"/staff/users/noor": ["Unlink", "Reset the second factor"]}


PARTS = [
    entries,
    sales,
    people,
    own_site,
    harvests,
    datasets,
    mirrors,
    ranking,
    editions,
    documents,
    saved_shape,
    bulk_work,
    own_fields,
    dois,
    sign_ins,
]
