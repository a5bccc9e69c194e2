"""Run by Alembic, inside the transaction that `portal.core.db.migrate` holds."""

from alembic import context

from portal.core.db.base import all_tables
from portal.core.db.migrate import VERSION_TABLE

context.configure(
    connection=context.config.attributes["connection"],
    # Gives unnamed constraints the same names as in the models.
    target_metadata=all_tables(),
    version_table=VERSION_TABLE,
)
context.run_migrations()
