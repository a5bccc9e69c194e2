from types import SimpleNamespace

from sqlalchemy import text

from portal.exchange.importing import backoff


def test_an_import_rests_only_while_people_search(database, db, monkeypatch):
    clock, rests = [0.0], []
    monkeypatch.setattr(
        backoff, "time", SimpleNamespace(monotonic=lambda: clock[0], sleep=rests.append)
    )
    pace = backoff.Backoff(db)

    def batch_of(seconds):
        clock[0] += seconds
        pace.keep()

    batch_of(2)
    assert rests == []
    with database.transaction() as other:
        other.execute(text("SET LOCAL enable_seqscan = off; SELECT pg_stat_force_next_flush()"))
        for _ in range(40):
            other.execute(text("SELECT count(*) FROM listing WHERE reach && box '0,0,1,1'"))
    with database.transaction() as other:
        other.execute(text("SELECT 1"))
    batch_of(2)
    batch_of(4)
    assert [round(rest, 6) for rest in rests] == [3]
