"""Which language a reader gets, and what stays English."""

import datetime as dt
from decimal import Decimal

import pytest

from portal.catalog.notation import day, longitude
from portal.core.mail.language import in_english
from portal.orders.money import money

GERMAN = {"Accept-Language": "de-AT,de;q=0.9,en;q=0.8"}


def test_the_browser_chooses_and_caches_are_told(client):
    for asked, language in {
        "": "en",
        "fr": "en",
        "de-CH": "de",
        "de-AT,en;q=0.9": "de",
        "de;q=0.2,en-GB": "en",
        "fr,de;q=0.5": "de",
        "de;q=0": "en",
    }.items():
        page = client.get("/search", headers={"Accept-Language": asked})
        assert f'<html lang="{language}">' in page.text, asked
        assert {"Accept-Language", "Cookie"} <= set(page.vary)
        assert "Set-Cookie" not in page.headers


def test_the_switch_keeps_the_page_and_beats_the_browser(client):
    assert 'href="/language?to=en"' in client.get("/search", headers=GERMAN).text
    for before, after in {
        "http://localhost/search?q=gold&year=1990": "/search?q=gold&year=1990",
        "http://localhost//example.org/search": "/",
        "http://localhost/no/such/page": "/",
        "http://localhost/language?to=de": "/",
        "http://[": "/",
    }.items():
        answer = client.get("/language?to=en", headers={"Referer": before})
        assert (answer.location, answer.cache_control.no_store) == (after, True)
    assert "Set-Cookie" not in client.get("/language?to=xx").headers
    assert '<html lang="en">' in client.get("/search", headers=GERMAN).text


def test_labels_and_errors_are_german_but_not_for_programs(catalog, client, db):
    entry = catalog.publish("Cloncurry geology", sheet="SF54-02", publisher="Survey")
    db.commit()
    assert "Verlag" in client.get(f"/entries/{entry.catno}", headers=GERMAN).text
    assert "ist keine Jahreszahl" in client.get("/search?year=soon", headers=GERMAN).text
    assert "Meinten Sie Cloncurry" in client.get("/sheets/au-250k/Cloncury", headers=GERMAN).text
    refused = client.get("/api/collections/catalog/items?bbox=1,2,3", headers=GERMAN)
    assert "a rectangle is four numbers" in refused.text
    assert "Accept-Language" not in refused.vary


@pytest.mark.parametrize(
    ("language", "written"),
    [
        ("en", ["1 March 2024", "139.5°E", "€1,234.50"]),
        ("de", ["1. März 2024", "139,5°O", "1.234,50\u00a0€"]),
    ],
)
def test_days_numbers_and_money(app, language, written):
    first = dt.date(2024, 3, 1)
    with app.test_request_context("/search", headers={"Accept-Language": language}):
        assert in_english(day)(first) == "1 March 2024"
        assert [day(first), longitude(139.5), money(Decimal("1234.5"), "EUR")] == written
