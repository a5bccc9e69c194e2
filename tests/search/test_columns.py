"""The columns in memory: every committed change shows in the next search, and nothing else does."""

import threading
from collections import Counter
from dataclasses import replace
from random import Random

import pytest
from sqlalchemy import event, text

from portal.catalog.change_log import begin_change
from portal.catalog.index.held import change_log, column_cache
from portal.catalog.index.held.column_cache import current_columns
from portal.catalog.saving import Version, save_all
from portal.catalog.viewer import PUBLIC, STAFF
from portal.formats.record import Record
from portal.search.query import Query
from portal.search.service import search
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle

HERE, THERE = Rectangle(138, -21, 139, -20), Rectangle(120, -30, 121, -29)
GOLD = Query(text="gold", bbox=Rectangle(137, -22, 140, -19))


def gold(box=HERE, themes=("Ore",)):
    return Record(title="Gold", themes=themes, footprint=Footprint((Part(box),)))


def save(db, *versions):
    return save_all(db, begin_change(db, "test", "edited"), versions)


def commit(database, *versions):
    with database.transaction() as db:
        return save(db, *versions)


def seen(db, viewer=PUBLIC):
    results = search(db, GOLD, viewer, facets=["theme"], limit=10_000)
    catnos = sorted(entry.catno for entry in results.entries)
    assert len(catnos) == results.total
    return catnos, {value.name: value.count for value in results.facets["theme"]}


def found(database, viewer=PUBLIC):
    with database.session() as db:
        assert current_columns(db)
        return seen(db, viewer)


def wait_for_reading():
    for thread in threading.enumerate():
        if thread.name == column_cache.THREAD:
            thread.join()


def test_each_save_shows_in_the_next_search(database):
    random, latest = Random(1), {}
    for _ in range(12):
        changed = random.sample(sorted(latest), min(len(latest), 5))
        versions = [
            Version(
                gold(random.choice([HERE, HERE, THERE]), tuple(random.sample("ABCDEFGH", size))),
                random.choice(["published", "published", "withdrawn", "deleted"]),
                catno,
            )
            for catno in [*changed, *[None] * 8]
            for size in [random.randrange(8)]
        ]
        latest |= dict(zip(commit(database, *versions), versions, strict=True))
        with database.transaction() as db:
            # Gaps, as an import that failed leaves them, make the arrays grow.
            db.execute(text("SELECT nextval('catno') FROM generate_series(1, 300)"))

        for viewer, statuses in ((PUBLIC, {"published"}), (STAFF, {"published", "withdrawn"})):
            due = {
                catno: each.record.themes
                for catno, each in latest.items()
                if each.status in statuses and each.record.footprint.rectangle == HERE
            }
            assert found(database, viewer) == (sorted(due), Counter(sum(due.values(), ())))


def test_a_search_reads_the_log_once_and_the_next_reads_it_again(database):
    statements = []

    def note(statement, **_):
        statements.append(statement)

    [first] = commit(database, Version(gold(), "published"))
    with database.session() as db:
        assert seen(db)[0] == [first]
        [second] = commit(database, Version(gold(), "published"))
        event.listen(db.connection(), "before_cursor_execute", note, named=True)
        assert seen(db)[0] == [first, second]
    assert sum("sum(id) FROM listing_change" in each for each in statements) == 1


def test_what_is_not_committed_shows_to_its_writer_alone(database):
    [first] = commit(database, Version(gold(), "published"))
    with database.session() as writer:
        [_, second] = save(
            writer, Version(gold(), "withdrawn", first), Version(gold(), "published")
        )
        assert seen(writer)[0] == [second]
        assert found(database)[0] == [first]
    assert found(database)[0] == [first]


def test_a_save_that_commits_after_a_later_one_is_not_missed(database):
    with database.session() as slow:
        [first] = save(slow, Version(gold(), "published"))
        [second] = commit(database, Version(gold(), "published"))
        assert found(database)[0] == [second]
        slow.commit()
    assert found(database)[0] == [first, second]


def test_a_snapshot_keeps_its_own_answer(database):
    [first] = commit(database, Version(gold(), "published"))
    with database.session() as snapshot:
        snapshot.connection(execution_options={"isolation_level": "REPEATABLE READ"})
        assert seen(snapshot)[0] == [first]
        commit(database, Version(gold(THERE), "published", first))
        assert found(database)[0] == []
        assert seen(snapshot)[0] == [first]


def test_a_change_is_not_lost_when_the_log_is_folded(database, monkeypatch):
    first, second = commit(database, *[Version(gold(), "published")] * 2)
    assert found(database)[0] == [first, second]
    commit(database, Version(gold(), "withdrawn", first))
    monkeypatch.setattr(change_log, "MAX_LOGGED", 1)
    with database.transaction() as db:
        change_log.shorten_log(db)
        assert db.scalar(text("SELECT count(*) FROM listing_change")) == 1
    assert found(database)[0] == [second]


def test_a_process_that_has_read_the_whole_log_reads_only_what_follows_its_folding(
    database, monkeypatch
):
    first, second = commit(database, *[Version(gold(), "published")] * 2)
    assert found(database)[0] == [first, second]
    monkeypatch.setattr(change_log, "MAX_LOGGED", 1)
    monkeypatch.delattr(column_cache.Columns, "read")
    for catno, left in ((first, [second]), (second, [])):
        with database.transaction() as db:
            change_log.shorten_log(db)
        commit(database, Version(gold(), "withdrawn", catno))
        assert found(database)[0] == left


def test_a_row_that_leaves_the_index_leaves_the_columns(database):
    first, second = commit(database, *[Version(gold(), "published")] * 2)
    assert found(database)[0] == [first, second]
    with database.transaction() as db:
        db.execute(text("DELETE FROM listing WHERE catno = :n"), {"n": first})
        assert search(db, replace(GOLD, text=""), PUBLIC).total == 1
    assert found(database) == ([second], {"Ore": 1})


@pytest.mark.parametrize(
    ("is_server", "megabytes", "is_held"),
    [(True, 1000, True), (False, 1000, False), (True, 0, False)],
)
def test_a_large_catalogue_is_read_in_the_background_by_a_server_with_room(
    database, monkeypatch, is_server, megabytes, is_held
):
    monkeypatch.setattr(column_cache, "MAX_AT_ONCE", 3)
    monkeypatch.setattr(column_cache, "_is_server", is_server)
    monkeypatch.setattr(column_cache, "memory_megabytes", lambda: megabytes)
    catnos = commit(database, *[Version(gold(), "published")] * 5)
    with database.session() as db:
        assert seen(db)[0] == catnos
        wait_for_reading()
        commit(database, Version(gold(), "withdrawn", catnos.pop()))
        assert bool(current_columns(db)) == is_held
        assert seen(db) == (catnos, {"Ore": 4})
