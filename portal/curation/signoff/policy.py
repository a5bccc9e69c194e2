"""What the catalogue's administrator decides: the sign-offs each kind needs, and the upkeep."""

import datetime as dt
from dataclasses import asdict, dataclass, field
from typing import Literal, get_args

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.curation.signoff.models import PolicyRow
from portal.curation.signoff.rules import is_external
from portal.formats.record import Record

Step = Literal["qc", "division", "metadata", "sales"]
Kind = Literal["product", "dataset", "publication", "external", "resource"]

STEPS: tuple[Step, ...] = get_args(Step)
KINDS: tuple[Kind, ...] = get_args(Kind)
# The sales centre's sign-off is no choice: it is what releases a product, and only a product.
CHECKS: tuple[Step, ...] = ("qc", "division", "metadata")


def _usual_checks() -> dict[Kind, list[Step]]:
    return {
        "product": ["qc", "division", "metadata"],
        "dataset": ["qc", "metadata"],
        "publication": ["division", "metadata"],
        "external": [],
        "resource": ["metadata"],
    }


@dataclass(frozen=True, slots=True, kw_only=True)
class Policy:
    """The required sign-offs for each kind of entry, and the settings for clean-up jobs."""

    checks: dict[Kind, list[Step]] = field(default_factory=_usual_checks)
    # 0 never culls.
    stale_days: int = 365
    notice_days: int = 30
    # The financial year ends with this month; 0 never purges, since a purge cannot be undone.
    year_end_month: int = 0

    def required(self, record: Record) -> tuple[Step, ...]:
        """An entry of several kinds needs all that any of them needs."""
        needed = {step for kind in kinds_of(record) for step in self.checks[kind]}
        checks = tuple(step for step in CHECKS if step in needed)
        return (*checks, "sales") if record.product else checks


def kinds_of(record: Record) -> list[Kind]:
    external = is_external(record)
    holds = (record.product, record.dataset, record.publication and not external, external)
    return [kind for kind, held in zip(KINDS, (*holds, record.resource), strict=True) if held]


def current_policy(db: Session, on: dt.date | None = None) -> Policy:
    """Return the policy in force now, or at the end of an earlier day."""
    newest = select(PolicyRow.policy).order_by(PolicyRow.id.desc()).limit(1)
    if on:
        newest = newest.where(PolicyRow.at <= dt.datetime.combine(on, dt.time.max).astimezone())
    return Policy(**(db.scalar(newest) or {}))


def set_policy(db: Session, policy: Policy, by: str) -> None:
    db.add(PolicyRow(by=by, policy=asdict(policy)))
    db.flush()
