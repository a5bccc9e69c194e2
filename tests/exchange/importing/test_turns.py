from concurrent.futures import ThreadPoolExecutor, wait

import pytest
from sqlalchemy import text
from sqlalchemy.exc import DataError

from portal.exchange.importing.turns import Turns


def test_the_reader_runs_while_the_writer_waits_for_the_database(database, db):
    turns = Turns()

    def read():
        for _ in turns.read([1]):
            with database.transaction() as other:
                other.execute(text("CREATE TABLE was_read ()"))

    until_read = """DO $$ BEGIN FOR n IN 1..3000 LOOP
        EXIT WHEN EXISTS (SELECT FROM pg_class WHERE relname = 'was_read'); PERFORM pg_sleep(0.01);
    END LOOP; END $$"""
    with ThreadPoolExecutor(1) as ahead, turns.writing(db):
        reading = ahead.submit(read)
        assert not wait([reading], 0.1).done
        db.execute(text(until_read))
        assert db.scalar(text("SELECT count(*) FROM was_read")) == 0


def test_a_writer_that_fails_lets_the_reader_finish(db):
    turns = Turns()
    with pytest.raises(DataError), turns.writing(db):
        db.execute(text("SELECT 1 / 0"))
    assert list(turns.read([1, 2])) == [1, 2]
