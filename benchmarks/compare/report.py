"""The figures as Markdown tables, written between the marks in a document."""

import math
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from pathlib import Path

from benchmarks.compare import targets
from benchmarks.compare.figures import REAL, Figure, Figures
from benchmarks.compare.plot import plot
from benchmarks.compare.processes import BenchError
from benchmarks.compare.questions import API_KINDS, PAGE_KINDS, Kind
from benchmarks.compare.systems import LUCENE, OURS, TITLES

PLOT = "images/click-time.svg"
FULL_SAMPLE = 60
NOT_MEASURED = "not measured"
LOADERS = [
    ("Graticule", OURS, "seconds"),
    ("OpenSearch", LUCENE, "bare_seconds"),
    ("OpenSearch, with the merge", LUCENE, "seconds"),
    ("pycsw's loader", "pycsw", "seconds"),
    ("pypgstac, with word and author indexes", "pgstac", "seconds"),
    ("pypgstac, without them", "pgstac", "bare_seconds"),
    ("Plain COPY and a GiST index", "pygeoapi", "seconds"),
]

Runs = dict[str, Figures]


def write_report(runs: Runs, document: Path) -> None:
    """A part is left as it is while there is nothing to put in it."""
    parts = {
        "targets": _targets(runs[targets.SIZE]) if targets.SIZE in runs else "",
        "machine": _machine(runs),
        "page": _each(runs, partial(_queries, PAGE_KINDS, [OURS, LUCENE])),
        "queries": _each(runs, partial(_queries, API_KINDS, list(TITLES))),
        "agreement": _each(runs, _agreement),
        "import": _table(
            ["Catalogue", "Loader", "Records", "Seconds", "A second", "MB", "Graticule's time"],
            _imports(runs),
        ),
        "other": _table(["", *map(_called, runs)], _other(runs)),
    }
    if drawing := plot(runs):
        (document.parent / PLOT).parent.mkdir(exist_ok=True)
        (document.parent / PLOT).write_text(drawing)
        parts["plot"] = f"![The time of a sheet click against the size of the catalogue]({PLOT})"
    text = document.read_text()
    for name, part in parts.items():
        start, end = f"<!-- {name} -->", f"<!-- /{name} -->"
        if not (found := re.search(f"{start}.*?{end}", text, re.DOTALL)):
            raise BenchError(f"{document} lacks the marks {start} and {end}.")
        if part:
            text = text.replace(found[0], f"{start}\n\n{part}\n\n{end}")
    document.write_text(text)


def _targets(figures: Figures) -> str:
    rows = []
    for target in targets.targets():
        bound = f"{'at least' if target.at_least else 'at most'} {target.bound:,g}{target.unit}"
        if (value := target.value(figures)) is None:
            rows.append([target.work, bound, NOT_MEASURED, ""])
        else:
            shown = "failed" if math.isinf(value) else _number(value) + target.unit
            rows.append(
                [target.work, bound, shown, "met" if target.is_met(value) else "**missed**"]
            )
    return _table(["Work", "Target", "Measured", ""], rows)


def _machine(runs: Runs) -> str:
    figures = {name: figure for run in runs.values() for name, figure in run.items()}
    if not (machine := figures.get("machine")):
        return ""
    versions = [each["version"] for name, each in figures.items() if name.startswith("version/")]
    loads = [
        figure["load_average"]
        for run in runs.values()
        for name, figure in run.items()
        if not name.startswith(("check/", "first-view/", "crowd"))
    ]
    return (
        f"Measured on {machine['at'][:10]}, on {machine['cores']} cores and "
        f"{machine['gigabytes']} GB, with PostgreSQL {machine['postgresql']}, "
        f"PostGIS {machine['postgis']}, {', '.join(versions)}. But for the crowd, the load "
        f"average, which includes the benchmark's own work, was {min(loads)} to {max(loads)}."
    )


def _each(runs: Runs, table: Callable[[Figures], str]) -> str:
    tables = {size: table(figures) for size, figures in runs.items()}
    return "\n\n".join(f"**{_called(size)}**\n\n{text}" for size, text in tables.items() if text)


def _queries(kinds: Sequence[Kind], systems: Sequence[str], figures: Figures) -> str:
    rows = []
    names = [s for s in systems if any(f"queries/{kind.name}/{s}" in figures for kind in kinds)]
    for kind in kinds:
        found = [figures.get(f"queries/{kind.name}/{name}") for name in names]
        rows += [[kind.title, *map(_times, found)]] if any(found) else []
    return _table(["p50 / p95, ms", *map(TITLES.__getitem__, names)], rows)


def _times(figure: Figure | None) -> str:
    if not figure:
        return NOT_MEASURED
    if "unanswered" in figure:
        return "cannot"
    if "timeout" in figure:
        return f"over {figure['timeout'] * 1000:,.0f}"
    if "error" in figure or not figure["samples"]:
        return "failed"
    few = f" ({figure['samples']})" if figure["samples"] < FULL_SAMPLE else ""
    return f"{_number(figure['p50'])} / {_number(figure['p95'])}{few}"


def _agreement(figures: Figures) -> str:
    rows = []
    peers = [s for s in TITLES if any(f"check/{kind.name}/{s}" in figures for kind in API_KINDS)]
    for kind in API_KINDS:
        found = [figures.get(f"check/{kind.name}/{peer}") for peer in peers]
        if first := next(filter(None, found), None):
            rows.append([kind.title, f"{first['matches']:,}", *map(_difference, found)])
    return _table(["", "Graticule finds", *map(TITLES.__getitem__, peers)], rows)


def _difference(figure: Figure | None) -> str:
    if not figure:
        return NOT_MEASURED
    said = ", ".join(f"{figure[way]:,} {way}" for way in ("more", "fewer") if figure[way])
    return said or ("same count" if figure["counts_only"] else "same set")


def _imports(runs: Runs) -> Iterator[list[str]]:
    for size, figures in runs.items():
        for title, name, time in LOADERS:
            if not (figure := figures.get(f"load/{name}")):
                continue
            records, seconds = figure["records"], figure[time]
            compared = name != OURS and f"load/{OURS}" in figures
            yield [
                _called(size),
                title,
                f"{records:,}" if records == figure["of"] else f"the first {records:,}",
                _number(seconds),
                f"{records / seconds:,.0f}",
                _number(figure["megabytes"]) if "megabytes" in figure else "",
                f"{_number(targets.import_ratio(figures, name, time))}×" if compared else "",
            ]


def _other(runs: Runs) -> Iterator[list[str]]:
    cost = "{seconds:,.1f} s, {megabytes:,.0f} MB"
    rows = [
        ("Import, processor time of Python", f"load/{OURS}", "{python:,.1f} s"),
        ("Import, processor time of PostgreSQL", f"load/{OURS}", "{postgresql:,.1f} s"),
        ("Import, processor time of OpenSearch", f"load/{LUCENE}", "{java:,.1f} s"),
        ("Size of Graticule's database", f"load/{OURS}", "{stored:,.0f} MB"),
        ("Size of OpenSearch's index", f"load/{LUCENE}", "{stored:,.0f} MB"),
        ("Counting common words afterwards", f"load/{OURS}", "{upkeep:,.1f} s"),
        ("Export, Graticule", f"export/{OURS}", cost),
        ("Export, GDAL", "export/gdal", cost),
        ("Crowd, p50 / p95", "crowd", "{p50:,.0f} / {p95:,.0f} ms"),
        ("Crowd, answers and errors", "crowd", "{samples:,} and {errors:,}"),
        ("Crowd, the import meanwhile", "crowd", "{imported:,} in {import_seconds:,.0f} s"),
        ("First view, desktop", "first-view/desktop", "{kilobytes:,.0f} kB"),
        ("First view, phone", "first-view/phone", "{kilobytes:,.0f} kB"),
        ("`graticule --help`", "start-up/help", "{p50:,.0f} ms"),
        ("`graticule search`", "start-up/search", "{p50:,.0f} ms"),
    ]
    for title, name, form in rows:
        cells = [_filled(form, figures.get(name, {})) for figures in runs.values()]
        if any(cells):
            yield [title, *cells]


def _filled(form: str, figure: Figure) -> str:
    try:
        return form.format_map(figure)
    except KeyError:
        return ""


def _called(size: str) -> str:
    return "The real catalogue" if size == REAL else f"{int(size):,} entries"


def _number(value: float) -> str:
    """Three figures or more, so that a near miss is not rounded onto its target."""
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    body = list(rows)
    lines = [header, ["---"] * len(header), *body] if body else []
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)
