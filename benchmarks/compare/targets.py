"""The targets, and whether the figures meet them."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from benchmarks.compare.figures import Figures
from benchmarks.compare.questions import API_KINDS, PAGE_KINDS, Kind
from benchmarks.compare.systems import LUCENE, OURS, PEERS

SIZE = "1000000"
CLICK_MS = 50
QUERY_MS = 200
TILE = re.compile(r"/map/geography/[^/]+/\d+/\d+/\d+\.")
# The most times OpenSearch's p95 that the search page may take.
BESIDE_LUCENE = {
    "page-click": 1,
    "page-degree": 2,
    "page-polygon": 2,
    "page-common-pair": 2,
    "page-words-2": 2,
    "page-words-1-sheet": 2,
}


@dataclass(frozen=True)
class Target:
    work: str
    measure: Callable[[Figures], float]
    bound: float
    unit: str
    at_least: bool = False

    def value(self, figures: Figures) -> float | None:
        """None until its steps have been run."""
        try:
            return self.measure(figures)
        except KeyError:
            return None

    def is_met(self, value: float) -> bool:
        return value >= self.bound if self.at_least else value <= self.bound


def targets() -> Iterator[Target]:
    for kind in (kind for kind in PAGE_KINDS if kind.name in BESIDE_LUCENE):
        work = f"{kind.title}: the search page's p95 over OpenSearch's"
        yield Target(work, partial(_beside_lucene, kind), BESIDE_LUCENE[kind.name], "×")
    work = "Import, time over OpenSearch's before its merge"
    yield Target(work, lambda f: import_ratio(f, LUCENE, "bare_seconds"), 1.5, "×")
    work = "One to five words, with or without a sheet: the search page's highest p95"
    yield Target(work, _slowest_words, QUERY_MS, " ms")
    for kind in API_KINDS:
        bound = CLICK_MS if kind.is_click else QUERY_MS
        yield Target(f"{kind.title}, p95", partial(_p95, kind, OURS), bound, " ms")
    for peer in PEERS:
        work = f"Sheet click, times as fast as {peer} (p95, the closest series)"
        yield Target(work, partial(_lead, peer), 10, "×", at_least=True)
    work = "Import, times as fast as pycsw's loader"
    yield Target(work, lambda f: 1 / import_ratio(f, "pycsw"), 10, "×", at_least=True)
    work = "Import, time over pgstac's with word and author indexes"
    yield Target(work, lambda f: import_ratio(f, "pgstac"), 1.5, "×")
    work = "Import, time over pgstac's without them"
    yield Target(work, lambda f: import_ratio(f, "pgstac", "bare_seconds"), 1.5, "×")
    yield Target("Import, memory", lambda f: f[f"load/{OURS}"]["megabytes"], 500, " MB")
    yield Target("Export, time over GDAL's", _export_ratio, 2, "×")
    yield Target("Export, memory", lambda f: f[f"export/{OURS}"]["megabytes"], 500, " MB")
    yield Target("50 people during an import, errors", lambda f: f["crowd"]["errors"], 0, "")
    yield Target("50 people during an import, p95", lambda f: f["crowd"]["p95"], 500, " ms")
    yield Target("First view of the map, before tiles", _first_view_before_tiles, 400, " kB")
    yield Target("First view of the map, with tiles", _first_view, 1000, " kB")
    yield Target("`graticule --help`", lambda f: f["start-up/help"]["p50"], 300, " ms")
    yield Target("`graticule search`", lambda f: f["start-up/search"]["p50"], 1000, " ms")


def import_ratio(figures: Figures, peer: str, time: str = "seconds") -> float:
    """Graticule's time over the peer's, for each record: a peer may be timed on a part."""
    ours, theirs = figures[f"load/{OURS}"], figures[f"load/{peer}"]
    return float(ours["seconds"] / ours["records"] / (theirs[time] / theirs["records"]))


def _p95(kind: Kind, system: str, figures: Figures) -> float:
    figure = figures[f"queries/{kind.name}/{system}"]
    if "timeout" in figure or "error" in figure:
        # Our failure misses the target; a peer's proves only what it was seen to take.
        return float("inf") if system == OURS else float(figure["timeout"] * 1000)
    return float(figure["p95"])


def _beside_lucene(kind: Kind, figures: Figures) -> float:
    return _p95(kind, OURS, figures) / _p95(kind, LUCENE, figures)


def _slowest_words(figures: Figures) -> float:
    with_words = (kind for kind in PAGE_KINDS if "word" in kind.title)
    return max(_p95(kind, OURS, figures) for kind in with_words)


def _lead(peer: str, figures: Figures) -> float:
    clicks = [kind for kind in API_KINDS if kind.is_click]
    return min(_p95(kind, peer, figures) / _p95(kind, OURS, figures) for kind in clicks)


def _export_ratio(figures: Figures) -> float:
    return float(figures[f"export/{OURS}"]["seconds"] / figures["export/gdal"]["seconds"])


def _first_view_before_tiles(figures: Figures) -> float:
    return max(
        sum(size for path, size in figures[f"first-view/{each}"]["fetched"] if not TILE.match(path))
        / 1000.0
        for each in ("desktop", "phone")
    )


def _first_view(figures: Figures) -> float:
    return float(max(figures[f"first-view/{each}"]["kilobytes"] for each in ("desktop", "phone")))
