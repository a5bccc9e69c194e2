import pytest
from sqlalchemy import text

from config import settings
from portal.core.db import database as store
from portal.core.db.sample import switch_to_sample
from portal.core.files.store import file_store

EXISTS = text("SELECT to_regclass('sampled') IS NOT NULL")


def test_the_sample_is_filled_once_and_apart_from_real_data(database, db, monkeypatch):
    def start(fill):
        monkeypatch.setenv("GRATICULE_HOME", str(home))
        monkeypatch.setenv("GRATICULE_DATABASE_URL", database.url)
        monkeypatch.setenv("GRATICULE_FILE_STORE", str(home / "real files"))
        settings.cache_clear()
        switch_to_sample(fill)

    def fill(db):
        db.execute(text("CREATE TABLE sampled ()"))  # Would fail a second time.

    def interrupted(db):
        fill(db)
        raise KeyboardInterrupt

    home = settings().home
    with pytest.raises(KeyboardInterrupt):
        start(interrupted)
    start(fill)
    start(fill)

    assert settings().home == home / "sample"
    assert file_store().root == home / "sample/files"
    with store.database().transaction() as sample:
        assert sample.scalar(EXISTS)
    assert not db.scalar(EXISTS)
