"""Queueing a one-off job from a migration. Released migrations call this, so it must not change."""

from alembic import op
from sqlalchemy import text

_QUEUE = text("""
    INSERT INTO job (task, lane, arguments, run_at)
    SELECT :task, 'long', '{"args": [], "kwargs": {}}', now() WHERE EXISTS (SELECT FROM entry)
""")


def queue_job(task: str) -> None:
    """Have a worker run the task of this name once, after the upgrade has committed.

    It is for work on entries that is too slow for a migration, or needs the product's code. A
    catalogue without entries gets no job. An older backup gets one when it is restored.
    """
    # Altering the sequence puts it into the transaction, so a failed upgrade leaves it as it was.
    op.execute("ALTER SEQUENCE job_id_seq INCREMENT BY 1")
    op.execute(_QUEUE.bindparams(task=task))
