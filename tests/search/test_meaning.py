"""Searching by meaning, with the real model. It is fetched into the cache once."""

import pytest

from config import settings
from portal.cli.startup_notes import setup_reminders
from portal.search.meaning import model, tasks


@pytest.fixture
def set_to(monkeypatch):
    def change(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"GRATICULE_{name.upper()}", str(value))
        settings.cache_clear()

    yield change
    settings.cache_clear()


def test_entries_are_found_by_meaning_once_a_job_has_made_their_vectors(catalog, db, set_to):
    def found(words):
        return catalog.titles(q=words, mode="best")

    ice = catalog.publish("Retreat of glaciers in a warming climate")
    catalog.publish("Coal mines of the Hunter Valley")
    catalog.draft("Glaciers are shrinking")
    set_to(meaning="", background_fetches="")
    assert found("melting ice sheets") == []

    tasks.fetch_model(db)
    assert model.current_model()
    tasks.embed(db)
    db.commit()
    assert found("melting ice sheets") == ["Retreat of glaciers in a warming climate"]
    assert catalog.titles(q="melting ice sheets") == found("xqzv wpfk") == found("banana") == []

    catalog.change(ice, title="Opal fields")
    assert found("melting ice sheets") == []
    catalog.publish("Thawing of the polar caps")
    tasks.embed(db)
    db.commit()
    assert found("melting ice sheets") == ["Thawing of the polar caps"]

    # Too far from the word alone, but close to what it finds.
    catalog.publish("Wharves of Sydney Harbour")
    tasks.embed(db)
    db.commit()
    assert found("ferries") == []
    catalog.publish("Ferries and harbour terminals of Sydney")
    tasks.embed(db)
    db.commit()
    assert found("ferries")[1:] == ["Wharves of Sydney Harbour"]

    set_to(meaning="off")
    assert found("melting ice sheets") == []


def test_serve_says_so_when_the_libraries_for_meaning_are_missing(db, set_to, monkeypatch):
    def is_told():
        return any("make meaning" in line for line in setup_reminders(db))

    set_to(meaning="")
    assert not is_told()
    monkeypatch.setattr(model, "_is_installed", lambda: False)
    assert is_told()
    set_to(meaning="off")
    assert not is_told()


def test_one_setting_stops_the_fetch_and_a_broken_model_stops_no_search(set_to, tmp_path):
    set_to(meaning="", background_fetches="", cache=tmp_path)
    assert model.is_to_be_fetched()
    set_to(background_fetches="off")
    assert not model.is_to_be_fetched()

    (tmp_path / model.WEIGHTS).write_text("No model")
    set_to(meaning=tmp_path, background_fetches="on")
    assert not model.is_to_be_fetched()
    assert model.current_model() is None
