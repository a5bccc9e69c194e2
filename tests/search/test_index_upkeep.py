"""The counts of common words on the grid, and checking and rebuilding the whole index."""

import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from random import Random

import pytest
from alembic.migration import MigrationContext
from alembic.operations import Operations
from sqlalchemy import text

from portal.catalog import tasks
from portal.catalog.change_log import begin_change
from portal.catalog.index import analysis, common_words, rebuild, verify, version
from portal.catalog.saving import Version, save_all
from portal.catalog.sheets.cache import grids
from portal.catalog.sheets.service import add_sheets
from portal.catalog.viewer import PUBLIC
from portal.core.db.migrations.jobs import queue_job
from portal.formats.record import Author, Identifier, Record
from portal.search import sheet_counts
from portal.search.query import Query, Span
from sheets.sheet import Series, Sheet
from spatial.rectangle import Rectangle
from tests.search import brute_force, scatter

AROUND = [Rectangle(137, -22, 141, -19), Rectangle(170, 50, -168, 54)]


class Survey:
    def __init__(self, database):
        self.database, self.random, self.latest = database, Random(3), {}

    def save(self, new, changed=0):
        choice = self.random.choice
        catnos = [None] * new + self.random.sample(sorted(self.latest), changed)
        versions = [
            Version(self._record(), choice(["published"] * 3 + ["withdrawn"]), n) for n in catnos
        ]
        with self.database.transaction() as db:
            saved = save_all(db, begin_change(db, "test", "edited"), versions)
        self.latest |= dict(zip(saved, versions, strict=True))

    def _record(self):
        choice = self.random.choice
        return Record(
            title=choice(["Gold surveys", "Survey", "Gold"]),
            type=choice(["Map", "Report"]),
            year=choice([None, 1969, 1970, 1979]),
            themes=(choice(["Coal", "Water"]),),
            authors=(Author(choice(["Müller, A.", "Smith, B."])),),
            footprint=scatter.footprint(self.random),
        )

    def assert_shaded(self, query, holds):
        matches = {
            catno: each.record.footprint.geometry
            for catno, each in self.latest.items()
            if each.status == "published" and holds(each.record)
        }
        with self.database.transaction() as db:
            near = [s for box in AROUND for s in grids(db).overlapping(box.geometry)]
            sheets = [s for s in near if s.series != "au-100k"]
            found = sheet_counts.sheet_counts(db, query, PUBLIC, sheets)
        assert found == {s.key: len(brute_force.matches(matches, s.geometry)) for s in sheets}
        assert any(found.values())

    def faults(self):
        with self.database.session() as db:
            return list(verify.faults(db))


@pytest.fixture
def survey(database, monkeypatch):
    monkeypatch.setattr(common_words, "COMMON", 15)
    made = Survey(database)
    made.save(50)
    return made


def has_gold(record):
    return "Gold" in record.title


def test_a_common_word_shades_the_grid_rightly_at_every_stage(survey, database, monkeypatch):
    with database.transaction() as db:
        common_words._mark(db)
    survey.save(10, changed=15)
    survey.assert_shaded(Query(text="gold"), has_gold)
    assert survey.faults() == []

    common_words.count_common_words()
    monkeypatch.setattr(sheet_counts, "_count_afresh", None)
    survey.save(10, changed=15)
    with database.transaction() as db:
        add_sheets(db, Series("x", "X"), [Sheet("x", "1", Rectangle.parse("138.2,-21,139,-20.2"))])
    survey.assert_shaded(Query(text="gold"), has_gold)
    assert survey.faults() == []


def test_saves_while_a_common_word_is_counted_are_counted_once(survey, monkeypatch):
    count_afresh = common_words.count_afresh

    def after_a_save(*arguments, **options):
        survey.save(10, changed=15)
        count_afresh(*arguments, **options)

    monkeypatch.setattr(common_words, "count_afresh", after_a_save)
    monkeypatch.setattr(sheet_counts, "_count_afresh", None)
    common_words.count_common_words()
    survey.assert_shaded(Query(text="gold"), has_gold)


def test_one_facet_value_shades_the_grid_from_the_tallies(survey, monkeypatch):
    survey.save(0, changed=15)
    survey.assert_shaded(Query(years=Span(1969, 1978)), lambda r: r.year in (1969, 1970))
    monkeypatch.setattr(sheet_counts, "_count_afresh", None)
    survey.assert_shaded(Query(years=Span(1970, 1979)), lambda r: r.year in (1970, 1979))
    survey.assert_shaded(Query(themes=("coal",)), lambda r: "Coal" in r.themes)
    survey.assert_shaded(Query(types=("map", "report")), lambda r: True)


def test_labels_in_another_order_are_no_damage(catalog, db):
    catalog.publish("Tin", type="Report", identifiers=[Identifier("OF 1981-1"), Identifier("B-12")])
    turned = "ARRAY(SELECT n FROM unnest(labels) WITH ORDINALITY AS _ (n, i) ORDER BY -i)"
    assert db.execute(
        text(f"UPDATE listing SET labels = {turned} WHERE labels <> {turned}")
    ).rowcount
    assert list(verify.faults(db)) == []


def test_each_kind_of_damage_to_the_index_is_found_and_mended(survey, database):
    common_words.count_common_words()
    damage = {
        "DELETE FROM listing WHERE catno = 3": "Entry 3 is missing",
        "UPDATE listing SET words = 'tin' WHERE catno = 4": "of entry 4",
        "UPDATE listing SET labels = '{}' WHERE catno = 5": "of entry 5",
        "UPDATE listing SET state = 1 WHERE catno = 6": "of entry 6",
        "UPDATE listing SET catno = 999 WHERE catno = 7": "entry 999, which does not exist",
    }
    with database.transaction() as db:
        db.execute(text("DELETE FROM tally WHERE scope = 'ggold'"))
    assert survey.faults() == [
        "Sheets, words or labels whose counts in the search index are wrong: 1."
    ]
    with database.transaction() as db:
        for statement in damage:
            db.execute(text(statement))
    found = "\n".join(survey.faults())
    assert [told for told in damage.values() if told not in found] == []

    rebuild.rebuild()
    assert survey.faults() == []
    survey.assert_shaded(Query(text="gold"), has_gold)


def test_a_new_version_is_built_by_jobs_while_searches_and_saves_go_on(
    survey, catalog, graticule, monkeypatch
):
    common_words.count_common_words()
    lexemes, count_afresh, reindex = analysis.lexemes, rebuild.count_afresh, rebuild._reindex
    monkeypatch.setattr(analysis, "lexemes", lambda r, _: lexemes(replace(r, abstract="Platinum")))
    monkeypatch.setattr(version, "INDEX_VERSION", version.INDEX_VERSION + 1)
    monkeypatch.setattr(rebuild, "BATCH", 20)
    monkeypatch.setattr(tasks, "BATCHES_A_JOB", 1)
    assert "earlier version" in survey.faults()[0]
    found = [catalog.search(q="platinum").total]

    def meanwhile(step):
        def run(*arguments, **options):
            survey.save(1, changed=2)
            survey.assert_shaded(Query(text="gold"), has_gold)
            found.append(catalog.search(q="platinum").total)
            return step(*arguments, **options)

        return run

    monkeypatch.setattr(rebuild, "count_afresh", meanwhile(count_afresh))
    monkeypatch.setattr(rebuild, "_reindex", meanwhile(reindex))
    assert graticule("worker", "--until-idle").exit_code == 0
    assert found[0] == 0 < found[-1]
    assert len(found) >= 5
    assert catalog.search(q="platinum").total == catalog.search().total
    assert survey.faults() == []


def test_a_rebuild_passes_an_entry_that_is_being_saved_and_returns_to_it(survey, database):
    with database.transaction() as db:
        db.execute(text("UPDATE listing SET version = 0"))
    outdated = text("SELECT catno FROM listing WHERE version = 0")
    with ThreadPoolExecutor() as pool, database.session() as db:
        db.execute(text("SELECT FROM entry WHERE catno = 7 FOR UPDATE"))
        rebuilt, deadline = pool.submit(rebuild.rebuild), time.monotonic() + 60
        while db.scalars(outdated).all() != [7]:
            assert time.monotonic() < deadline
            time.sleep(0.02)
        db.execute(text("SELECT FROM entry FOR UPDATE NOWAIT"))
    assert rebuilt.result() == 50
    assert survey.faults() == []


def test_reindex_rebuilds_on_demand(survey, database, graticule):
    with database.transaction() as db:
        db.execute(text("DELETE FROM listing; DELETE FROM tally"))
    assert "rebuilt: 50 entries" in graticule("reindex").stderr
    assert survey.faults() == []


def test_a_migration_queues_a_job_where_there_are_entries(db, catalog, graticule, monkeypatch):
    def upgrade():
        with Operations.context(MigrationContext.configure(db.connection())):
            queue_job("catalog.reindex")
        db.commit()

    upgrade()
    assert db.scalar(text("SELECT count(*) FROM job")) == 0
    catalog.publish("Gold")
    upgrade()
    monkeypatch.setattr(rebuild, "rebuild_counts", lambda: 1 / 0)
    failed = graticule("worker", "--until-idle")
    assert (failed.exit_code, "1 job failed" in failed.stderr) == (1, True)
