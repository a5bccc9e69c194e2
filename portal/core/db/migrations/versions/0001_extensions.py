"""The extensions that the catalogue needs."""

from alembic import op
from sqlalchemy import exc, text

from portal.core.db.connections import cause
from portal.core.errors import UnavailableError

revision = "0001"
down_revision = None

EXTENSIONS = ["postgis", "pg_trgm", "btree_gist", "btree_gin"]


def upgrade() -> None:
    connection = op.get_bind()
    if (encoding := connection.scalar(text("SHOW server_encoding"))) != "UTF8":
        raise UnavailableError(
            f"The database stores text as {encoding}. Create one with ENCODING 'UTF8' instead."
        )
    available = set(connection.scalars(text("SELECT name FROM pg_available_extensions")))
    for name in EXTENSIONS:
        if name not in available:
            package = (
                "PostGIS 3.3 or later" if name == "postgis" else "PostgreSQL's contrib package"
            )
            raise UnavailableError(
                f"The database server lacks the extension {name}. Install {package} on it."
            )
        try:
            op.execute(f"CREATE EXTENSION IF NOT EXISTS {name}")
        except exc.DBAPIError as error:
            raise UnavailableError(
                f"Cannot create the extension {name}: {cause(error.orig or error)}. "
                f"Have a superuser run CREATE EXTENSION {name} in this database."
            ) from error
    version = connection.scalar(text("SELECT extversion FROM pg_extension WHERE extname='postgis'"))
    if [int(part) for part in str(version).split(".")[:2]] < [3, 3]:
        raise UnavailableError(
            f"The database has PostGIS {version}. Install 3.3 or later, "
            "and run ALTER EXTENSION postgis UPDATE."
        )
