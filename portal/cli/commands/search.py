"""`graticule search`."""

import click
import orjson

from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import Viewer
from portal.cli.filters import search_filters, why_none
from portal.cli.terminal import counted, printable
from portal.core.db.database import database
from portal.search.parameters import MAX_LIMIT, MAX_OFFSET, Pairs, parse_query
from portal.search.results import Results
from portal.search.service import search
from portal.search.understanding.reading import understand


@click.command()
@search_filters
@click.option(
    "--limit",
    type=click.IntRange(0, MAX_LIMIT),
    default=20,
    metavar="N",
    help="How many to list. The default is 20.",
)
@click.option(
    "--offset",
    type=click.IntRange(0, MAX_OFFSET),
    default=0,
    metavar="N",
    help="How many to skip.",
)
@click.option("--json", "as_json", is_flag=True, help="Print GeoJSON, as the API does.")
def command(filters: Pairs, viewer: Viewer, limit: int, offset: int, as_json: bool) -> None:
    """List the entries that match, best fit first."""
    with database().reading() as db:
        known = grids(db)
        query = understand(db, parse_query(filters, known), viewer, known).query
        results = search(db, query, viewer, offset=offset, limit=limit)
        if as_json:
            # The writers load every format, and Flask.
            from portal.exchange.exporting.request import local_options
            from portal.web.api.geojson import feature_collection

            options = local_options(db, known)
            click.echo(orjson.dumps(feature_collection(query, results, options)))
            return
        hint = "" if results.total else why_none(db, query, viewer)
    _print_table(results, viewer)
    shown = f"; {len(results.hits):,} shown" if len(results.hits) < results.total else ""
    click.echo(f"{counted(results.total, 'entry', 'entries')}{shown}. {hint}".strip(), err=True)
    if results.suggestion:
        click.echo(f"Did you mean: {printable(results.suggestion)}", err=True)


def _print_table(results: Results, viewer: Viewer) -> None:
    """An entry a line, with the title last and whole, so that other programs can read it."""
    rows = [
        [
            str(hit.entry.catno),
            *([hit.entry.status] if viewer.staff else []),
            *([hit.fit] if hit.fit else []),
            str(hit.entry.record.year or ""),
            printable(hit.entry.record.type),
            printable(hit.entry.record.title),
        ]
        for hit in results.hits
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        click.echo("  ".join(map(str.ljust, row, widths)).rstrip())
