"""The position in a source's pages. It is saved with each page, so a harvest can resume."""

import hashlib
import secrets
from dataclasses import dataclass, field, replace

from portal.core.http.errors import RemoteError
from portal.exchange.harvesting.protocols.client import Page, Position

MAX_PAGES = 100_000
# Pages in a row without a new identifier. A few are allowed: a changed record may come twice.
MAX_IDLE = 5


class LoopError(RemoteError):
    """The source's pages do not come to an end."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Cursor:
    """How far one pass through a source has come, and what it has counted."""

    is_full: bool
    # Of the next page; None when all are read.
    position: Position | None
    mark: str = field(default_factory=lambda: secrets.token_hex(8))
    # The source's time at the first page.
    clock: str = ""
    pages: int = 0
    idle: int = 0
    # Different identifiers, and records without one.
    identifiers: int = 0
    nameless: int = 0
    # The first two different totals that the source stated.
    totals: list[int] = field(default_factory=list)
    is_estimate: bool = False
    # Digests of the latest positions.
    trail: list[str] = field(default_factory=list)

    def after(self, page: Page, new: int) -> "Cursor":
        """The cursor after a page, of whose identifiers `new` were on no earlier page."""
        stated = [] if page.total is None else [page.total]
        return replace(
            self,
            position=page.following,
            clock=self.clock if self.pages else page.clock.isoformat() if page.clock else "",
            pages=self.pages + 1,
            is_estimate=page.is_estimate,
            idle=0 if new or page.is_bounded else self.idle + 1,
            identifiers=self.identifiers + new,
            nameless=self.nameless + sum(not item.key for item in page.items),
            totals=list(dict.fromkeys(self.totals + stated))[:2],
            trail=[*self.trail[-MAX_IDLE:], _digest(self.position)],
        )

    def check_progress(self) -> None:
        """Raises `LoopError` if the pages repeat, or are too many."""
        # Some repositories keep the place themselves, and give the same token throughout.
        is_repeated = self.idle and _digest(self.position) in self.trail
        if is_repeated or self.idle >= MAX_IDLE:
            raise LoopError("The source's pages go round in a loop.")
        if self.pages >= MAX_PAGES:
            raise LoopError(f"The source has more than {MAX_PAGES:,} pages.")

    @property
    def shortfall(self) -> int:
        """How many more records the source announced than it gave."""
        return self.totals[0] - self.identifiers - self.nameless if self.totals else 0

    @property
    def miscount(self) -> str:
        """Says how the records given differ from those announced, if they do."""
        if not self.shortfall:
            return ""
        given = self.identifiers + self.nameless
        return f"The source announced {self.totals[0]:,} records, but gave {given:,}."

    @property
    def doubt(self) -> str:
        """Why records may have been missed; empty where there is no sign of that."""
        if not self.is_estimate and len(self.totals) > 1:
            return "The source changed while it was read."
        if not self.is_estimate and self.shortfall:
            return self.miscount
        if self.is_full and not self.identifiers:
            return "The source lists no records."
        return ""


def _digest(position: Position | None) -> str:
    return hashlib.sha256(repr(sorted((position or {}).items())).encode()).hexdigest()[:12]
