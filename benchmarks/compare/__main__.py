"""`python -m benchmarks.compare`, which `make bench` runs."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from benchmarks.compare import figures
from benchmarks.compare.bench import Bench
from benchmarks.compare.client import FAILURES
from benchmarks.compare.processes import BenchError
from benchmarks.compare.questions import KINDS
from benchmarks.compare.report import FULL_SAMPLE, write_report
from benchmarks.compare.steps import (
    agreement,
    crowd,
    export,
    first_view,
    loading,
    queries,
    start_up,
)
from benchmarks.compare.systems import SYSTEMS, TITLES, Graticule

ROOT = Path(__file__).parents[2]
MEASURING = ["load", "fill", "check", "queries", "export", "crowd", "start-up", "first-view"]
PATH = click.Path(resolve_path=True, path_type=Path)
ABOVE_ZERO = click.FloatRange(0, min_open=True)


def _size(context: click.Context, parameter: click.Parameter, text: str) -> str:
    digits = text.replace(",", "").replace("_", "")
    if digits.isdecimal() and int(digits) >= 100:
        return str(int(digits))
    if text == figures.REAL:
        return text
    raise click.BadParameter(f"must be a number from 100 up, or {figures.REAL}.")


@click.command(context_settings={"show_default": True, "help_option_names": ["-h", "--help"]})
@click.argument("steps", nargs=-1, type=click.Choice([*MEASURING, "report"]), metavar="[STEP]...")
@click.option("--size", default="10000", callback=_size, help="A number of entries, or `real`.")
@click.option(
    "--system", "names", multiple=True, type=click.Choice(list(TITLES)), help="Only these."
)
@click.option(
    "--kind",
    "kinds",
    multiple=True,
    type=click.Choice([kind.name for kind in KINDS]),
    help="Only these queries.",
)
@click.option(
    "--work",
    type=PATH,
    default=Path(tempfile.gettempdir(), "graticule-bench"),
    help="The folder for the peers, the cluster and the results.",
)
@click.option("--shared", type=PATH, default=ROOT.parent / "shared", help="Generator and records.")
@click.option(
    "--corpus",
    "given_corpus",
    type=click.Path(exists=True, dir_okay=False, resolve_path=True, path_type=Path),
    help="A corpus of that size that is already made.",
)
@click.option("--port", type=click.IntRange(1024, 65000), default=8300, help="The first of six.")
@click.option("--samples", type=click.IntRange(1), default=FULL_SAMPLE, help="Of each query.")
@click.option(
    "--box", type=ABOVE_ZERO, default=5.0, help="A peer's seconds for a query; twice for a click."
)
@click.option("--timeout", type=ABOVE_ZERO, default=15.0, help="Seconds for one answer.")
@click.option("--part", type=click.IntRange(1), help="Time the peers' loaders on so many records.")
@click.option(
    "--document", type=PATH, default=ROOT / "docs/performance.md", help="What `report` rewrites."
)
def main(
    steps: tuple[str, ...],
    names: tuple[str, ...],
    kinds: tuple[str, ...],
    document: Path,
    **options: Any,
) -> None:
    """Measure Graticule beside its peers.

    The steps are load, fill, check, queries, export, crowd, start-up and first-view, which all
    run if none is named, and report, which writes what has been measured into the docs.
    """
    bench = Bench(kinds=[kind for kind in KINDS if kind.name in kinds or not kinds], **options)
    ours = Graticule(bench, bench.port)
    every = [system(bench, bench.port + number) for number, system in enumerate(SYSTEMS)]
    chosen = [system for system in every if system.name in names or not names]
    actions: dict[str, Callable[[], None]] = {
        "load": lambda: loading.load(bench, chosen),
        "fill": lambda: loading.fill(bench, chosen),
        "check": lambda: agreement.check(bench, ours, [s for s in chosen if s.name != ours.name]),
        "queries": lambda: queries.queries(bench, chosen),
        "export": lambda: export.export(bench, ours),
        "crowd": lambda: crowd.crowd(bench, ours),
        "start-up": lambda: start_up.start_up(bench, ours),
        "first-view": lambda: first_view.first_view(bench, ours),
    }
    if measuring := [step for step in steps or MEASURING if step in actions]:
        with bench.running():
            for step in measuring:
                try:
                    actions[step]()
                except FAILURES as error:
                    logs = f"The servers' logs are in {bench.folder}"
                    raise BenchError(f"{step} failed: {error}. {logs}.") from error
    if "report" in steps:
        write_report(figures.read_all(bench.work / "results"), document)


if __name__ == "__main__":
    main()
