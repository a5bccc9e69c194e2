"""Everything to a GeoPackage, by Graticule and by GDAL from the same table."""

import sqlite3
from contextlib import closing
from dataclasses import asdict
from pathlib import Path

from benchmarks.compare.bench import Bench
from benchmarks.compare.processes import BenchError, Cost, run, say
from benchmarks.compare.systems import Graticule
from portal.core.db.programs import install_once

# The export's columns, but for the list of sheets, which Graticule works out as it writes.
SELECT = """SELECT catno, record->>'title' AS title,
    (SELECT string_agg(author->>'name', '; ') FROM jsonb_array_elements(record->'authors') author)
    AS authors, (record->>'year')::int AS year, record->>'type' AS type,
    (record->>'scale')::int AS scale, 'http://127.0.0.1:8000/entries/' || catno AS address,
    record#>>'{footprint,0,how}' AS extent_how, geometry
    FROM entry WHERE status = 'published'"""


def gdal(bench: Bench) -> Path:
    """pyogrio's own GDAL has no PostgreSQL driver."""
    return install_once(bench.work / "peers", "gdal", ["libgdal-pg=3.12"], "GDAL")


def export(bench: Bench, ours: Graticule) -> None:
    ours.require_filled()
    file, prefix = bench.folder / "all.gpkg", gdal(bench)
    variables = {
        "PROJ_DATA": str(prefix / "share/proj"),
        "GDAL_DATA": str(prefix / "share/gdal"),
        "GDAL_DRIVER_PATH": str(prefix / "lib/gdalplugins"),
    }
    file.unlink(missing_ok=True)
    _keep(bench, ours.name, ours.run(ours.database, "export", file), file)
    source = f"PG:{bench.cluster.url(ours.database)}"
    cost = run([prefix / "bin/ogr2ogr", "-f", "GPKG", file, source, "-sql", SELECT], variables)
    _keep(bench, "gdal", cost, file)


def _keep(bench: Bench, name: str, cost: Cost, file: Path) -> None:
    with closing(sqlite3.connect(file)) as package:
        layers = package.execute("SELECT table_name FROM gpkg_contents").fetchall()
        every = " UNION ".join(f'SELECT catno FROM "{layer}"' for (layer,) in layers)
        (entries,) = package.execute(f"SELECT count(DISTINCT catno) FROM ({every})").fetchone()
    file.unlink()
    if entries != bench.corpus.count:
        raise BenchError(f"{name} exported {entries:,} of {bench.corpus.count:,} entries.")
    bench.keep(f"export/{name}", asdict(cost))
    say(f"{name} exported {entries:,} entries in {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
