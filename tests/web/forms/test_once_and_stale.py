"""Every form acts once, and none overwrites a change that its page did not show."""

import datetime as dt
import re
import tomllib
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import lxml.html
from sqlalchemy import text

import portal
from portal.web.middleware.auth import COOKIELESS

EXEMPT = {
    kind: {route for routes in reasons.values() for route in routes}
    for kind, reasons in tomllib.loads(Path(__file__).with_name("exempt.toml").read_text()).items()
}


def form_on(page, having):
    [form] = lxml.html.fromstring(page.text).xpath(f"//main//form[.//*[@name='{having}']]")
    values = {}
    for name, value in form.form_values():
        values.setdefault(name, []).append(value)
    return values


def scalar(db, statement):
    db.rollback()
    return db.scalar(text(statement))


def test_no_route_escapes_without_a_reason(app):
    views = {
        rule.endpoint: app.view_functions[rule.endpoint]
        for rule in app.url_map.iter_rules()
        if "POST" in rule.methods and not f"{rule.rule}/".startswith(COOKIELESS)
    }
    assert {name for name, v in views.items() if not hasattr(v, "watches")} == EXEMPT["stale"]
    assert {name for name, v in views.items() if hasattr(v, "repeatable")} == EXEMPT["repeatable"]
    shown = {
        getattr(app.view_functions[rule.endpoint], "watches", None)
        for rule in app.url_map.iter_rules()
        if "GET" in rule.methods
    }
    assert {v.watches for v in views.values() if hasattr(v, "watches")} <= shown


def test_every_form_that_posts_has_a_key():
    without = {
        file.name
        for file in (Path(portal.__file__).parent / "templates").rglob("*.html")
        for form in re.findall(r"<form[^>]*post.*?</form>", file.read_text(), re.DOTALL)
        if "csrf_field()" not in form
    }
    # Its page is the same for everyone, and adding a product twice adds it once.
    assert without == {"offer.html"}


def test_clicks_that_overlap_make_one_deposit_and_get_one_answer(client_as, db):
    tabs = [client_as("contributor") for _ in range(3)]
    form = form_on(tabs[0].get("/deposits/new"), "title")
    assert tabs[0].post("/deposits/new", data=form).status_code == 400
    form["title"] = "Assays"
    with ThreadPoolExecutor() as pool:
        answers = list(pool.map(lambda tab: tab.post("/deposits/new", data=form), tabs))
    assert {(each.status_code, each.location) for each in answers} == {(303, "/deposits/1")}
    assert scalar(db, "SELECT count(*) FROM dataset") == 1

    db.execute(text("UPDATE token SET made_at = made_at - interval '1 minute' WHERE kind = 'form'"))
    db.commit()
    later = tabs[0].post("/deposits/new", data=form, follow_redirects=True)
    assert "had already been sent" in later.text
    tabs[0].post("/deposits/new", data=form | {"title": "Other assays"})
    assert scalar(db, "SELECT count(*) FROM dataset") == 2


def test_a_repeat_gets_the_first_message_and_no_second_secret(client_as, db):
    admin, same = client_as("administrator"), client_as("administrator")
    form = form_on(admin.get("/staff/workflow"), "stale_days") | {"stale_days": "100"}
    for each in (admin, same):
        page = each.post("/staff/workflow", data=form, follow_redirects=True)
        assert page.text.count("The workflow has been saved.") == 1
    form = form_on(admin.get("/account"), "label") | {"label": "Script"}
    pages = [admin.post("/account/tokens", data=form).text for _ in range(2)]
    assert ["Already sent" in page for page in pages] == [False, True]
    assert scalar(db, "SELECT count(*) FROM token WHERE label = 'Script'") == 1


def test_an_older_tab_does_not_lift_an_embargo_unasked(archive, client_as, db):
    page = f"/deposits/{archive.draft()['id']}"
    ana = client_as("contributor", name="ana")
    older, newer = (form_on(ana.get(page), "embargo") for _ in range(2))
    assert ana.post(page, data=newer | {"embargo": "2999-01-01"}).status_code == 303
    refused = ana.post(page, data=older | {"tells_owner": "yes", "password": "basalt and tuff"})
    assert (refused.status_code, "basalt and tuff" in refused.text) == (409, False)
    assert scalar(db, "SELECT embargo FROM dataset") == dt.date(2999, 1, 1)
    anyway = form_on(refused, "embargo")
    assert "password" in anyway
    assert ana.post(page, data=anyway).status_code == 303
    assert scalar(db, "SELECT tells_owner AND embargo IS NULL FROM dataset")


def test_each_kind_of_page_notices_a_later_change(client_as, archive, user):
    admin = client_as("administrator", "sales", "contributor", name="ana")
    user("staff", name="kim")
    archive.draft()
    admin.post("/staff/people/new", data={"name": "Reed, A."})
    admin.post("/staff/units/new", data={"name": "Minerals", "kind": "institute"})
    terms = {"destination-0": "Home", "first-0": "1", "method-invoice": "yes"}
    for page, field, values, more in [
        ("/staff/users/kim", "full_name", ("Kim", "Kimberley"), {}),
        ("/staff/workflow", "stale_days", ("100", "200"), {}),
        ("/staff/sales/terms", "tax_name", ("GST", "VAT"), terms),
        ("/staff/people/1", "name", ("Reed, B.", "Reed, C."), {}),
        ("/staff/units/1", "name", ("Ores", "Water"), {}),
        ("/deposits/1/edit", "title", ("Cores", "Chips"), {}),
    ]:
        form = form_on(admin.get(page), field) | more
        sent = [admin.post(page, data=form | {field: value}).status_code for value in values]
        assert sent == [303, 409], page
        assert form_on(admin.get(page), field)[field] == [values[0]]


def test_an_entry_that_was_edited_meanwhile_is_not_deleted(client_as, catalog):
    admin, entry = client_as("administrator"), catalog.draft("Cloncurry")
    page = lxml.html.fromstring(admin.get(f"/staff/entries/{entry.catno}").text)
    [form] = page.xpath("//form[contains(@action, '/delete')]")
    catalog.change(entry, abstract="A day's work")
    assert admin.post(form.action, data=dict(form.form_values())).status_code == 409
    assert catalog.entry(entry.catno).status == "draft"
