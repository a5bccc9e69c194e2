"""Getting the records in: against the clock, or just to have them there."""

from benchmarks.compare.bench import Bench
from benchmarks.compare.processes import say
from benchmarks.compare.steps.crowd import arrivals
from benchmarks.compare.steps.export import gdal
from benchmarks.compare.systems import System


def fill(bench: Bench, systems: list[System]) -> None:
    """All that is never timed, so that it can be done beforehand on a busy machine."""
    gdal(bench)
    arrivals(bench)
    for system in systems:
        system.prepare()
        if not system.is_filled:
            say(f"Filling {system.name}")
            with system.scratch(f"{system.database}_filling") as database:
                system.fill(database)
                system.adopt(database)


def load(bench: Bench, systems: list[System]) -> None:
    for system in systems:
        records = system.timed_records()
        system.prepare()
        with system.scratch(f"{system.database}_loading") as database:
            figure = system.load(database, records) | {"records": records}
            bench.keep(f"load/{system.name}", figure | {"of": bench.corpus.count})
            say(f"{system.name} loaded {records:,} records in {figure['seconds']:.1f} s")
            if system.load_is_complete and records == bench.corpus.count:
                system.adopt(database)
