"""A batch that starts from the search page acts on exactly the entries that were listed."""

import re
from html import unescape

from sqlalchemy import select

from portal.curation.batches.models import BatchItemRow

ORDER = {"status": "published", "action": "withdraw", "reason": "Superseded"}


def press(staff, page):
    address = re.search(r'href="(/staff/batches/new[^"]*)"', page.text)[1]
    return staff.get(unescape(address), follow_redirects=True)


def listed(page):
    return {int(n) for n in re.findall(r'card-title"><a href="/entries/(\d+)"', page.text)}


def test_close_matches_are_left_out_in_plain_sight(catalog, client_as, db):
    meant = catalog.publish("Copper gossans")
    close = catalog.publish("Copper prices")
    staff = client_as("administrator")
    page = staff.get("/search?q=copper+gossans")
    assert listed(page) == {meant.catno, close.catno}

    strict = press(staff, page)
    assert "A batch takes only entries that have all of your words" in strict.text
    assert listed(strict) == {meant.catno}
    form = press(staff, strict)
    assert "Public (1)" in form.text
    action = re.search(r'action="(/staff/batches/new[^"]*)"', form.text)[1]
    assert staff.post(unescape(action), data=ORDER).status_code == 303
    assert db.scalars(select(BatchItemRow.catno)).all() == [meant.catno]
    assert (
        staff.post("/staff/batches/new?q=copper+gossans&mode=best", data=ORDER).status_code == 400
    )


def test_an_exact_list_leads_straight_on_and_other_statuses_stay_exact(catalog, client_as):
    catalog.publish("Copper gossans")
    catalog.draft("Copper prices")
    staff = client_as("administrator")
    form = press(staff, staff.get("/search?q=copper+gossans")).text
    assert "Public (1)" in form
    assert "Drafts (0)" in form
    mended = press(staff, staff.get("/search?q=copper+gossnas"))
    assert "A batch takes only" in mended.text
    assert listed(mended) == set()
