"""Run by Alembic, inside the transaction that `portal.store.migrate` holds."""

from alembic import context

from portal.store.migrate import VERSION_TABLE
from portal.store.models import Base

context.configure(
    connection=context.config.attributes["connection"],
    # Gives unnamed constraints the same names as in the models.
    target_metadata=Base.metadata,
    version_table=VERSION_TABLE,
)
context.run_migrations()
