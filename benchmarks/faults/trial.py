"""One site under load, a run of faults, and the audit afterwards."""

import itertools
import random
import re
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass

import psycopg

from benchmarks.faults.attachments import Attacher
from benchmarks.faults.deposits import Depositor
from benchmarks.faults.disks import filled
from benchmarks.faults.imports import CommandImporter, Importer
from benchmarks.faults.orders import Customer
from benchmarks.faults.saves import Editor
from benchmarks.faults.site import Site, kill, wait_for
from benchmarks.faults.user import User

USERS: list[type[User]] = [Editor, Importer, Customer, Attacher, Depositor, CommandImporter]
RESTART, DATABASE_FULL, FILES_FULL = "database restart", "database disk full", "file disk full"
COMMAND = "import command"
VICTIMS: dict[str, Callable[[Site], list[int]]] = {
    "server": Site.server,
    "web workers": Site.web_workers,
    "job worker": Site.job_workers,
    "PostgreSQL": Site.postgres,
    "postmaster alone": lambda site: site.postgres()[:1],
    "one backend": lambda site: site.backends()[-1:],
    "everything": lambda site: site.server() + site.postgres(),
}
# Due, or to be tried again. Some others are put off on purpose.
_JOBS = """
    SELECT count(*) FROM job
    WHERE repeats IS NULL AND (run_at <= now() OR run_at IS NOT NULL AND attempts > 0)
"""


@dataclass(frozen=True)
class Blow:
    fault: str
    # The kinds of work that were under way at that moment.
    during: list[str]
    seconds_to_recover: float


class Trial:
    def __init__(self, site: Site, seed: int, users: Sequence[type[User]] = USERS) -> None:
        self.site, self.chance = site, random.Random(seed)
        self.users = {kind.work: kind(site, seed) for kind in users}
        self.blows: list[Blow] = []
        self.findings: list[str] = []

    def plan(self, faults: Sequence[str], count: int) -> list[tuple[str, str]]:
        """Every fault meets every kind of work before any pair comes twice."""
        pairs = [
            (fault, work)
            for fault, work in itertools.product(faults, self.users)
            if fault != COMMAND or work == CommandImporter.work
        ]
        self.chance.shuffle(pairs)
        return list(itertools.islice(itertools.cycle(pairs), count))

    def run(self, plan: Sequence[tuple[str, str]], tell: Callable[[Blow], object] = id) -> None:
        self.site.serve()
        for user in self.users.values():
            user.start()
        try:
            self._recover("the start")
            for fault, work in plan:
                during = self._strike(fault, self.users[work])
                self.blows.append(Blow(fault, during, self._recover(fault)))
                tell(self.blows[-1])
            # Every kind of work must go through once more, with nobody's help.
            ended = time.monotonic()
            if not wait_for(lambda: all(user.served_at > ended for user in self.users.values())):
                self.findings.append("no recovery: some work never went through again")
        except TimeoutError as error:
            self.findings.append(str(error))
        finally:
            for user in self.users.values():
                user.leaving.set()
        for user in self.users.values():
            user.join()

    def audit(self) -> list[str]:
        site, findings = self.site, list(self.findings)
        if not wait_for(lambda: site.ask(_JOBS) == [(0,)]):
            findings.append("stuck: jobs are still waiting")
        check = site.start("check")
        for user in self.users.values():
            findings += [*user.findings, *user.audit()]
        if check.wait():
            findings.append("graticule check fails")
        if tracebacks := len(re.findall(r"Traceback \(most", site.log.read_text(errors="replace"))):
            findings.append(f"the log holds {tracebacks} tracebacks")
        return findings

    def _strike(self, fault: str, aim: User) -> list[str]:
        self._wait(lambda: self._victims(fault, aim), f"nothing to strike for {fault}")
        while True:
            self._wait(lambda: aim.is_busy, f"no {aim.work} to interrupt")
            # Some work takes milliseconds and some takes seconds.
            time.sleep(0.002 * 500 ** self.chance.random())
            victims = self._victims(fault, aim)
            during = [work for work, user in self.users.items() if user.is_busy]
            if victims and aim.work in during:
                break
        if fault == RESTART:
            self.site.cluster.stop()
        elif fault in (DATABASE_FULL, FILES_FULL):
            self._fill(fault)
        else:
            kill(victims)
        if self.site.is_external:
            time.sleep(self.chance.uniform(0, 3))
            self.site.cluster.start()
        return during

    def _victims(self, fault: str, aim: User) -> list[int]:
        if fault == COMMAND and isinstance(aim, CommandImporter):
            return [aim.process.pid] if aim.process and aim.process.poll() is None else []
        return VICTIMS.get(fault, Site.postgres)(self.site)

    def _fill(self, fault: str) -> None:
        """Until the portal has turned work away for a while."""
        disk = self.site.cluster.folder if fault == DATABASE_FULL else self.site.files.parent
        with filled(disk) as ballast:
            enough = self._refusals() + 30

            def has_bitten() -> bool:
                ballast.top_up()
                return self._refusals() >= enough

            self._wait(has_bitten, f"no work was refused with the {fault}")
            # A log that is recycled needs no room, so make the database ask for a new one too.
            if fault == DATABASE_FULL and self.chance.random() < 0.5:
                with suppress(psycopg.Error):
                    for _ in range(100):
                        self.site.ask(
                            "SELECT pg_logical_emit_message(true, '', ''), pg_switch_wal()"
                        )
                enough = self._refusals() + 30
                self._wait(has_bitten, "no work was refused with no room for the log")

    def _refusals(self) -> int:
        return sum(user.unanswered for user in self.users.values())

    def _recover(self, fault: str) -> float:
        """Until a save that began after the fault is acknowledged."""
        struck = time.monotonic()
        self._wait(lambda: self.users[Editor.work].served_at > struck, f"no recovery from {fault}")
        return time.monotonic() - struck

    def _wait(self, condition: Callable[[], object], otherwise: str) -> None:
        def is_met() -> object:
            self.site.serve()
            return condition()

        if not wait_for(is_met):
            raise TimeoutError(otherwise)


@contextmanager
def founded(site: Site, database_settings: Mapping[str, str]) -> Iterator[Site]:
    try:
        site.found(database_settings)
        yield site
    finally:
        site.close()
