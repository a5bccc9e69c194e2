"""Figures and contributions as CSV."""

import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path

from flask import Response

from portal.formats.spreadsheet import Cell, write_csv
from portal.reports.evaluation.figures import WEIGHTED, Figure, Parameters, QueryResult


def figures_file(outcomes: Iterable[QueryResult], terms: Parameters) -> Response:
    """Send the figures as CSV: a row for each query and unit, and a column for each year."""
    header = ["set", "query", "unit", "unit_code", "measure", "counting"]
    header += [*map(str, terms.years), "total", "entries", "entries_without_value"]
    rows: list[list[Cell]] = [
        [
            outcome.query.query_set,
            outcome.query.name,
            line.unit.name if line.unit else "(together)" if terms.units else "(all entries)",
            line.unit.code if line.unit else "",
            terms.measure,
            "fractional" if terms.fractional else "whole",
            *(_rounded(line.of(year).value) for year in (*terms.years, None)),
            len(line.total.contributions),
            line.total.unknown,
        ]
        for outcome in outcomes
        for line in outcome.lines
    ]
    return _sent(f"evaluation-{terms.first}-{terms.last}.csv", header, rows)


def contributions_file(figure: Figure, terms: Parameters) -> Response:
    is_weighted = terms.measure in WEIGHTED
    header = ["catno", "title", "authors", "year", "type", "source", "pages"]
    header += [*(["weight"] if is_weighted else []), "share", "contribution"]
    rows: list[list[Cell]] = [
        [
            each.catno,
            each.record.title,
            "; ".join(author.name for author in each.record.authors),
            each.record.year,
            each.record.type,
            each.record.source,
            each.pages,
            *([each.venue.weight if each.venue else None] if is_weighted else []),
            _rounded(share),
            None if amount is None else _rounded(amount),
        ]
        for each, share, amount in figure.contributions
    ]
    return _sent("evaluation-entries.csv", header, rows)


def _rounded(value: float) -> int | float:
    return int(near) if (near := round(value, 6)) == int(near) else near


def _sent(name: str, header: Sequence[str], rows: Iterable[Sequence[Cell]]) -> Response:
    with tempfile.TemporaryDirectory() as folder:
        write_csv(path := Path(folder, name), header, rows)
        saved_as = {"Content-Disposition": f"attachment; filename={name}"}
        return Response(path.read_bytes(), mimetype="text/csv", headers=saved_as)
