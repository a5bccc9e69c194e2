"""Syncs with a peer: its change feed marks datasets as due, and then each is fetched.

Every step commits, so a sync that is cut off anywhere goes on from there.
"""

import math
import time
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field

from sqlalchemy import func, select, update
from sqlalchemy.dialects.postgresql import insert

from portal.archive.mirrors import client as mirror_client
from portal.archive.mirrors import peers
from portal.archive.mirrors.download import OutOfTime
from portal.archive.mirrors.models import MirroredRow, PeerRow
from portal.archive.mirrors.replicate import Replicator
from portal.core.clock import today
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.core.http.errors import RemoteError
from portal.core.text.cleaning import line

_MAX_PROBLEM = 2000


@dataclass
class Report:
    """What one sync has done."""

    # See `Replicator`.
    counts: Counter[str]
    # By dataset, those that the last sync did not have.
    new_problems: dict[str, str] = field(default_factory=dict)
    # Why it ended early.
    error: str = ""
    is_out_of_time: bool = False


def sync(
    peer: PeerRow,
    *,
    full: bool = False,
    going_on: bool = False,
    seconds: float = math.inf,
    announce: Callable[[str], None] = lambda name: None,
) -> Report:
    """Syncs with a peer. `going_on` resumes a sync that ran out of time, and retries nothing."""
    with database().transaction() as claiming:
        peers.lock_peer(claiming, peer)
        peer = claiming.get_one(PeerRow, peer.id)
        if peer.is_removed or not peer.is_mirrored:
            raise BadInputError(f"{peer.name} is not mirrored here; it is only asked for repairs.")
        taker = Replicator(peer, time.monotonic() + seconds)
        report = Report(taker.counts)
        try:
            if not going_on:
                _list(peer, "" if full else peer.cursor)
            _take_what_is_due(taker, report, announce)
        except OutOfTime:
            report.is_out_of_time = True
        except RemoteError as error:
            report.error = line(str(error))
        with database().transaction() as db:
            row = db.get_one(PeerRow, peer.id)
            row.error, row.tried_at = report.error, func.now()
            if not (report.error or report.is_out_of_time):
                row.synced_at = func.now()
    return report


def _list(peer: PeerRow, cursor: str) -> None:
    mark = update(MirroredRow).filter_by(peer=peer.id).values(is_due=True)
    with database().transaction() as db:
        db.execute(mark.where((MirroredRow.problem != "") | (MirroredRow.ask_again <= today())))
    for page in mirror_client.pages_after(peer.url, cursor):
        with database().transaction() as db:
            if page.is_first:
                db.execute(mark)  # What it has lost is not listed, and must be noticed.
            if rows := [
                {"peer": peer.id, "name": name, "is_due": True} for name in set(page.names)
            ]:
                new = insert(MirroredRow).values(rows)
                db.execute(
                    new.on_conflict_do_update(
                        index_elements=["peer", "name"], set_={"is_due": True}
                    )
                )
            db.execute(update(PeerRow).filter_by(id=peer.id).values(cursor=page.cursor))


def _take_what_is_due(taker: Replicator, report: Report, announce: Callable[[str], None]) -> None:
    peer = taker.peer
    with database().transaction() as db:
        due = select(MirroredRow.name).filter_by(peer=peer.id, is_due=True)
        names = db.scalars(due.order_by(MirroredRow.problem != "", MirroredRow.name)).all()
    for name in names:
        announce(name)
        opens = None
        try:
            offered = mirror_client.fetch_dataset(peer.url, name)
            problems, opens = taker.take(offered), offered.opens
        except RemoteError as error:
            problems = [str(error)]
        if problems:
            # If the peer is down as a whole, this ends the sync, and the dataset is not blamed.
            mirror_client.check_reachable(peer.url)
        with database().transaction() as db:
            row = db.get_one(MirroredRow, (peer.id, name))
            problem = line(" ".join(problems))[:_MAX_PROBLEM]
            if problem not in ("", row.problem):
                report.new_problems[name] = problem
            row.is_due, row.problem, row.ask_again = False, problem, opens
        if time.monotonic() > taker.until:
            raise OutOfTime
