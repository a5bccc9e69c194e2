"""The real catalogue with footprints of very many points, many exports, and large series.

`make outlines` runs it, on Linux. `docs/performance.md` has the method and the figures.
"""

import os
import shutil
import statistics
import subprocess
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import click
import numpy as np
import pyogrio.raw
import requests
import shapely
from shapely.geometry.base import BaseGeometry

from benchmarks.compare.processes import BenchError, run
from benchmarks.faults.site import GRATICULE, Site, wait_for

CATALOGUE = Path(__file__).parents[2] / "shared/records/catalogue"
# The 1:250 000 sheets of two 1:1M sheets inland, and of one that the outlines' edges run through.
SHEETS = [f"{million}-{n:02}" for million in ("SF53", "SG54", "SH56") for n in (1, 2, 5, 6, 9, 10)]
EXPORTS = 20


def national_outline(seed: int, points: int = 200_000) -> BaseGeometry:
    """A polygon about as large as Australia, whose edge is rough at every scale, as a coast is."""
    dice, waves = np.random.default_rng(seed), np.arange(1, points // 2 + 2)
    rough = np.fft.irfft(np.exp(2j * np.pi * dice.random(len(waves))) / waves**1.3, points)
    radius = 1 + 0.12 * rough / np.abs(rough).max()
    angle = np.linspace(0, 2 * np.pi, points, endpoint=False)
    return shapely.Polygon(
        np.column_stack([134 + 19 * radius * np.cos(angle), -26 + 12 * radius * np.sin(angle)])
    )


def scattered_outcrops() -> BaseGeometry:
    """20,000 small hexagons, strewn over the sheets that are clicked."""
    x, y = np.meshgrid(np.linspace(131, 154, 200), np.linspace(-33, -19, 100))
    places = np.column_stack([x.ravel(), y.ravel()])
    places += np.random.default_rng(0).uniform(-0.03, 0.03, places.shape)
    angle = np.arange(6) * np.pi / 3
    corners = 0.02 * np.column_stack([np.cos(angle), np.sin(angle)])
    return shapely.MultiPolygon(list(shapely.polygons(places[:, None] + corners)))


class Trial:
    """A copy of the catalogue, and its server."""

    def __init__(self, site: Site) -> None:
        self.site = site
        site.environment["GRATICULE_UPGRADE_BACKUPS"] = "off"

    def command(self, *arguments: str | Path) -> float:
        """Runs a command, and gives the peak of its memory in MB."""
        return run([*GRATICULE, *arguments], self.site.environment).megabytes

    def write(self, name: str, shapes: Sequence[BaseGeometry]) -> Path:
        path = self.site.folder / f"{name}.fgb"
        titles = np.array([f"Benchmark {name} {n}" for n in range(len(shapes))], object)
        kind = {"geometry_type": "Unknown", "crs": "EPSG:4326"}
        pyogrio.raw.write(path, shapely.to_wkb(shapes), [titles], ["title"], **kind)
        return path

    def add(self, name: str, shapes: Sequence[BaseGeometry]) -> None:
        file = self.write(name, shapes)
        with self.timed(f"importing {name}, {file.stat().st_size / 1e6:.0f} MB") as notes:
            notes.append(f"{self.command('import', file, '--publish'):.0f} MB of memory")

    def serve(self) -> None:
        def is_ready() -> bool:
            with suppress(requests.ConnectionError):
                return self.get("/health").ok
            return False

        self.site.serve("--no-worker")
        if not wait_for(is_ready):
            raise BenchError(f"The server did not start:\n{self.site.log.read_text()[-2000:]}")

    def get(self, path: str, visitor: int = 0) -> requests.Response:
        with requests.Session() as session:
            session.trust_env = False
            headers = {"X-Forwarded-For": f"192.0.2.{visitor}", "Accept-Encoding": "identity"}
            return session.get(self.site.url + path, headers=headers, timeout=600)

    def spent(self) -> float:
        """Processor seconds so far of the server, the database and the commands that have ended."""
        ticks = 0
        for pid in [*self.site.server(), *self.site.postgres()]:
            with suppress(OSError):
                fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
                ticks += sum(map(int, fields[11:15]))
        return ticks / os.sysconf("SC_CLK_TCK") + sum(os.times()[2:4])

    @contextmanager
    def timed(self, name: str, times: int = 1) -> Iterator[list[str]]:
        notes: list[str] = []
        before = self.spent()
        yield notes
        click.echo(f"  {name:<52}{(self.spent() - before) / times:8.3f} s  {', '.join(notes)}")

    def pages(self, name: str, paths: Sequence[str], warm: int = 4) -> None:
        """The mean cost of these pages, once the workers have loaded what they need."""
        for path in (list(paths) * warm)[:warm]:
            self.get(path)
        with self.timed(name, len(paths)) as notes:
            answers = list(map(self.get, paths))
            notes.append(f"{max(len(each.content) for each in answers) / 1000:,.0f} kB")
            notes += [f"status {each}" for each in {a.status_code for a in answers} - {200}]

    def clicks(self, name: str) -> None:
        self.pages(name, [f"/map/panel?sheet={sheet}" for sheet in SHEETS], warm=8)

    def entry(self, title: str) -> None:
        [(catno,)] = self.site.ask("SELECT catno FROM listing WHERE title = %s", title)
        self.pages("its page", [f"/entries/{catno}"], warm=0)
        self.pages("its thumbnail", [f"/entries/{catno}/thumbnail.webp"], warm=0)


def parts(trial: Trial) -> None:
    trial.clicks("an ordinary click")
    trial.add("outcrops", [scattered_outcrops()])
    trial.clicks("a click under 20,000 parts")
    trial.entry("benchmark outcrops 0")


def outlines(trial: Trial) -> None:
    coverage = "/coverage?series=au-100k"
    trial.clicks("an ordinary click")
    trial.pages("coverage of the 1:100k series", [coverage] * 2, warm=2)
    trial.add("outline", [national_outline(0)])
    trial.pages("the same with one outline", [coverage], warm=0)
    trial.pages("the same, of that outline alone", [f"{coverage}&q=benchmark+outline"], warm=0)
    trial.add("outlines", [national_outline(seed) for seed in range(1, 10)])
    trial.clicks("a click under ten outlines")
    found = [f"/map/panel?sheet={sheet}&q=benchmark" for sheet in SHEETS[::3]]
    trial.pages("the same, with all ten on the page", found)
    trial.pages("the grid, shaded for them", ["/map/sheets?series=au-250k&q=benchmark"], warm=0)
    trial.entry("benchmark outline 0")


def exports(trial: Trial) -> None:
    """Waiting is the point here, so these figures are by the clock."""

    def export(visitor: int) -> tuple[int, float]:
        began = time.monotonic()
        while (answer := trial.get("/export?format=gpkg", visitor)).status_code == 503:
            time.sleep(int(answer.headers["Retry-After"]))
        return answer.status_code, time.monotonic() - began

    def clicking(goes_on: Callable[[int], bool]) -> str:
        answers: list[requests.Response] = []
        while goes_on(len(answers)):
            answers.append(trial.get(f"/map/panel?sheet={SHEETS[len(answers) % len(SHEETS)]}"))
            time.sleep(0.1)
        times = [each.elapsed.total_seconds() * 1000 for each in answers]
        p50, p95 = statistics.median(times), np.percentile(times, 95)
        return f"p50 {p50:.0f} ms, p95 {p95:.0f} ms, {sum(not a.ok for a in answers)} refused"

    trial.clicks("an ordinary click")
    click.echo(f"  clicks alone: {clicking(lambda done: done < 40)}")
    with trial.timed(f"{EXPORTS} exports of everything"), ThreadPoolExecutor(EXPORTS) as pool:
        running = [pool.submit(export, visitor) for visitor in range(1, EXPORTS + 1)]
        meanwhile = clicking(lambda _: not all(each.done() for each in running))
    statuses, seconds = zip(*(each.result() for each in running), strict=True)
    click.echo(f"  clicks meanwhile: {meanwhile}")
    click.echo(f"  first file after {min(seconds):.1f} s, last after {max(seconds):.1f} s")
    click.echo(f"  statuses: {dict(Counter(statuses))}")


def series(trial: Trial) -> None:
    def measure() -> None:
        trial.pages("/sheets", ["/sheets"] * 4)
        trial.clicks("a click")
        with trial.timed("graticule search", 2):
            for _ in range(2):
                trial.command("search", "--sheet", "SF54-01")

    measure()
    for name, columns, rows in [("large", 245, 200), ("huge", 500, 500)]:
        file = trial.site.folder / f"{name}.csv"
        lines = (
            f"{name}{x}x{y},Place {x} {y},{x / 16 + 120},{y / 16 - 42},"
            f"{(x + 1) / 16 + 120},{(y + 1) / 16 - 42}\n"
            for x in range(columns)
            for y in range(rows)
        )
        file.write_text("id,name,west,south,east,north\n" + "".join(lines))
        with trial.timed(f"adding a series of {columns * rows:,} sheets") as notes:
            notes.append(f"{trial.command('sheets', 'add', file, '--series', name):.0f} MB")
        measure()
        view = f"/map/sheets?series={name}&view=130,-32,132,-30.5"
        trial.pages("its grid in a view, shaded", [view] * 2)
        trial.pages("its index, and a sheet", [f"/sheets/{name}", f"/sheets/{name}/{name}9x9"])


def flatgeobuf(trial: Trial) -> None:
    trial.add("polygons", [national_outline(seed) for seed in range(60)])


STEPS = {step.__name__: step for step in (parts, outlines, exports, series, flatgeobuf)}


@click.command()
@click.argument("steps", nargs=-1, type=click.Choice(list(STEPS)))
@click.option(
    "--home",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A stopped home that holds the real catalogue, to copy instead of importing it.",
)
def main(steps: tuple[str, ...], home: Path | None) -> None:
    """Each step has a fresh copy of the catalogue. Seconds are of the processor."""
    with tempfile.TemporaryDirectory(prefix="graticule-outlines-") as scratch:
        Path(scratch).chmod(0o755)  # PostgreSQL may run as another user.
        if not home:
            with closing(Site(Path(scratch, "real"))) as site:
                Trial(site).command("import", CATALOGUE, "--publish")
                Trial(site).command("worker", "--until-idle")
            home = site.folder / "home"
        for name in steps or STEPS:
            click.echo(f"{name}:")
            with closing(Site(Path(scratch, name))) as site:
                subprocess.run(["cp", "-a", home, site.folder / "home"], check=True)
                (trial := Trial(site)).serve()
                STEPS[name](trial)
            shutil.rmtree(site.folder)


if __name__ == "__main__":
    main()
