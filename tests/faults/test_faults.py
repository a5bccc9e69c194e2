"""The quick part of the fault suite. `make faults` runs all of it."""

import sys

import pytest

from benchmarks.faults.deposits import Depositor
from benchmarks.faults.imports import Importer
from benchmarks.faults.orders import Customer
from benchmarks.faults.saves import Editor
from benchmarks.faults.site import Site
from benchmarks.faults.trial import Trial, founded

PLAN = [("web workers", Depositor), ("job worker", Importer), ("PostgreSQL", Customer)]
# What a portal that did not keep its word would have done.
BETRAYALS = {
    Editor: "UPDATE entry SET record = record - 'abstract' WHERE record->>'title' LIKE 'Save %'",
    Importer: "UPDATE entry SET status = 'draft' WHERE record->>'title' LIKE '% record 7'",
    Customer: "DELETE FROM order_line",
    Depositor: "DELETE FROM dataset_file",
}


@pytest.mark.skipif(sys.platform != "linux", reason="The suite finds its processes in /proc.")
def test_kills_under_load_lose_nothing_and_the_audit_would_tell(run_folder):
    with founded(Site(run_folder / "faults"), {}) as site:
        site.environment["GRATICULE_WORKERS"] = "1"
        trial = Trial(site, seed=1, users=list(BETRAYALS))
        for user in trial.users.values():
            user.pause = 1.0
        trial.run([(fault, aim.work) for fault, aim in PLAN])
        assert trial.audit() == [], site.log.read_text()
        assert len(trial.blows) == len(PLAN)

        for kind, betrayal in BETRAYALS.items():
            site.ask(betrayal)
            assert any(trial.users[kind.work].audit()), kind.work
