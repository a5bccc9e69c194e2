"""The fixity check: verifies stored files against their checksums, and repairs them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from portal.archive.mirrors.owners import owners_of
from portal.archive.mirrors.repair import Repair, Repairer
from portal.core.db.database import database
from portal.core.files.maintenance import fault_of, still_wanted


@dataclass(frozen=True, slots=True)
class Damage:
    """A damaged or missing file, what it belongs to, and the outcome of its repair."""

    checksum: str
    # "missing" or "damaged".
    kind: str
    owners: Sequence[str]
    # None where none was tried.
    repair: Repair | None

    @property
    def is_repaired(self) -> bool:
        return bool(self.repair and self.repair.is_done)

    def lines(self) -> list[str]:
        """The damage as lines of a report."""
        outcome = f", {self.repair.words}" if self.repair else ""
        owners = self.owners or ["nothing names it, so a sweep will remove it"]
        return [f"{self.checksum} {self.kind}{outcome}", *(f"  {each}" for each in owners)]


def check_fixity(checksums: Iterable[str], repairer: Repairer | None = None) -> Iterator[Damage]:
    """Verifies files, and yields the damage. No transaction stays open while they are read."""
    if not (faults := [fault for each in checksums if (fault := fault_of(each))]):
        return
    with database().transaction() as db:
        wanted = still_wanted(db, [each.checksum for each in faults])
        owners = owners_of(db, wanted)
    for fault in faults:
        if fault.checksum in wanted:
            repair = repairer.repair(fault.checksum) if repairer else None
            yield Damage(fault.checksum, fault.kind, owners[fault.checksum], repair)
