"""Background jobs: syncs on each peer's schedule, and the monthly fixity check."""

import datetime as dt
import time
from collections.abc import Iterator

from sqlalchemy.orm import Session

from portal.archive.mirrors.emails import notify_administrators
from portal.archive.mirrors.models import PeerRow
from portal.archive.mirrors.peers import all_peers
from portal.core import clock
from portal.core.errors import ConflictError
from portal.core.files.maintenance import checksums
from portal.core.jobs.queue import task

# Then long work goes to the back of the queue, so that imports need not wait for it.
TURN_SECONDS = 120


@task("mirrors.schedule", every=dt.timedelta(minutes=5))
def enqueue_due_syncs(db: Session) -> None:
    """Queues a sync for each peer that is due."""
    now = clock.now()
    for peer in all_peers(db):
        wait = dt.timedelta(hours=peer.every)
        if peer.every and (not peer.tried_at or peer.tried_at + wait <= now):
            peer.tried_at = now
            run_sync.enqueue(db, peer.id)


@task("mirrors.sync", lane="long", attempts=3)
def run_sync(db: Session, number: int, going_on: bool = False) -> None:
    """Syncs with a peer for a limited time, and queues the rest."""
    from portal.archive.mirrors.sync import sync

    peer = db.get_one(PeerRow, number)
    if peer.is_removed or not peer.is_mirrored:
        return
    try:
        report = sync(peer, going_on=going_on, seconds=TURN_SECONDS)
    except ConflictError:
        return  # Someone else is at it.
    lines = [f"{name}: {problem}" for name, problem in report.new_problems.items()]
    # Once for each outage.
    if report.error and not peer.error:
        lines.append(report.error)
    if lines:
        advice = "The copies here stay as they are, and each sync tries again."
        notify_administrators(db, f"Not all of {peer.name} could be mirrored", lines, advice)
    if report.is_out_of_time:
        run_sync.enqueue(db, number, going_on=True)


@task("files.fixity", lane="long", every=dt.timedelta(days=30))
def start_fixity_check(db: Session) -> None:
    run_fixity_check.enqueue(db, "")


@task("files.fixity-turn", lane="long")
def run_fixity_check(db: Session, after: str) -> None:
    """Verifies the files whose checksums follow `after` for a limited time, and queues the rest."""
    from portal.archive.mirrors.fixity import check_fixity
    from portal.archive.mirrors.repair import Repairer

    waiting = [each for each in checksums(db) if each > after]
    repairer = Repairer((peer.name, peer.url) for peer in all_peers(db))
    db.commit()
    until = time.monotonic() + TURN_SECONDS

    def for_one_turn() -> Iterator[str]:
        for checksum in waiting:
            yield checksum
            if time.monotonic() > until:
                run_fixity_check.enqueue(db, checksum)
                return

    if found := list(check_fixity(for_one_turn(), repairer)):
        if all(each.is_repaired for each in found):
            subject, advice = "Damaged files were repaired", "The disk may be failing."
        else:
            subject = "Stored files are damaged or missing"
            advice = "Upload them again, or copy them from a backup. Then run `graticule check`."
        notify_administrators(
            db, subject, [line for each in found for line in each.lines()], advice
        )
