"""Syncs on each peer's schedule, and the reading of every stored file once a month."""

import datetime as dt
import time
from collections.abc import Iterator

from sqlalchemy.orm import Session

from portal.archive.mirrors.emails import tell_administrators
from portal.archive.mirrors.models import PeerRow
from portal.archive.mirrors.peers import all_peers
from portal.core import clock
from portal.core.errors import ConflictError
from portal.core.files.maintenance import checksums
from portal.core.jobs.queue import task

# Then long work goes to the back of the queue, so that imports need not wait for it.
TURN_SECONDS = 120


@task("mirrors.schedule", every=dt.timedelta(minutes=5))
def start_what_is_due(db: Session) -> None:
    now = clock.now()
    for peer in all_peers(db):
        wait = dt.timedelta(hours=peer.every)
        if peer.every and (not peer.tried_at or peer.tried_at + wait <= now):
            peer.tried_at = now
            sync_turn.enqueue(db, peer.id)


@task("mirrors.sync", lane="long", attempts=3)
def sync_turn(db: Session, number: int, going_on: bool = False) -> None:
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
        tell_administrators(db, f"Not all of {peer.name} could be mirrored", lines, advice)
    if report.is_out_of_time:
        sync_turn.enqueue(db, number, going_on=True)


@task("files.fixity", lane="long", every=dt.timedelta(days=30))
def start_fixity_check(db: Session) -> None:
    fixity_turn.enqueue(db, "")


@task("files.fixity-turn", lane="long")
def fixity_turn(db: Session, after: str) -> None:
    from portal.archive.mirrors.fixity import examine
    from portal.archive.mirrors.repair import Repairer

    waiting = [each for each in checksums(db) if each > after]
    repairer = Repairer((peer.name, peer.url) for peer in all_peers(db))
    db.commit()
    until = time.monotonic() + TURN_SECONDS

    def for_one_turn() -> Iterator[str]:
        for checksum in waiting:
            yield checksum
            if time.monotonic() > until:
                fixity_turn.enqueue(db, checksum)
                return

    if found := list(examine(for_one_turn(), repairer)):
        if all(each.is_repaired for each in found):
            subject, advice = "Damaged files were repaired", "The disk may be failing."
        else:
            subject = "Stored files are damaged or missing"
            advice = "Upload them again, or copy them from a backup. Then run `graticule check`."
        tell_administrators(db, subject, [line for each in found for line in each.lines()], advice)
