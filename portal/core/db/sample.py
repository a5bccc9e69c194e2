"""The sample catalogue's own database and folder, beside the real ones."""

import logging
import os
from collections.abc import Callable

import psycopg
from psycopg import sql
from sqlalchemy import text
from sqlalchemy.orm import Session

from config import settings
from portal.core.db.connections import cause, connect, create_database, sibling_url
from portal.core.db.database import Database, configured_database, driver_connection, use_database
from portal.core.db.migrate import migrate
from portal.core.errors import UnavailableError

FILLED = "The sample catalogue of Graticule. It is safe to drop."

log = logging.getLogger(__name__)


def switch_to_sample(fill: Callable[[Session], object]) -> None:
    """Point this process and its children at the sample, which `fill` loads the first time."""
    sample = _beside(configured_database())
    migrate(sample.engine)
    # Every setting that says where data is kept must be redirected here.
    os.environ["GRATICULE_HOME"] = str(settings().home / "sample")
    os.environ["GRATICULE_DATABASE_URL"] = sample.url
    os.environ.pop("GRATICULE_FILE_STORE", None)
    os.environ.pop("GRATICULE_REPLICA_URL", None)
    settings.cache_clear()
    use_database(sample)
    with sample.transaction() as db:
        db.execute(text("SELECT pg_advisory_xact_lock(hashtext('graticule: sample'))"))
        _fill_once(db, fill)


def _beside(real: Database) -> Database:
    with connect(real.url, real.cluster) as connection:
        # PostgreSQL cuts names at 63 bytes, which must not turn this one into the real one.
        name = connection.info.dbname.encode()[:55].decode(errors="ignore") + "_sample"
    try:
        create_database(real.url, name)
    except psycopg.Error as error:
        raise UnavailableError(
            f"The sample needs a database of its own: {cause(error)}. Create the database {name}, "
            "or unset GRATICULE_DATABASE_URL to use the private server."
        ) from error
    return Database(sibling_url(real.url, name), real.cluster)


def _fill_once(db: Session, fill: Callable[[Session], object]) -> None:
    name, comment = db.execute(
        text(
            "SELECT datname, shobj_description(oid, 'pg_database') FROM pg_database "
            "WHERE datname = current_database()"
        )
    ).one()
    if comment != FILLED:
        log.info("Loading the sample catalogue")
        fill(db)
        mark = sql.SQL("COMMENT ON DATABASE {} IS {}").format(sql.Identifier(name), FILLED)
        driver_connection(db).execute(mark)
