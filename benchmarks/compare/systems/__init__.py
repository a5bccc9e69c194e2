"""The catalogue servers that are measured, one module each."""

from benchmarks.compare.systems.base import System
from benchmarks.compare.systems.graticule import Graticule
from benchmarks.compare.systems.opensearch import OpenSearch
from benchmarks.compare.systems.pgstac import Pgstac
from benchmarks.compare.systems.pycsw import Pycsw
from benchmarks.compare.systems.pygeoapi import Pygeoapi

__all__ = ["LUCENE", "OURS", "PEERS", "SYSTEMS", "TITLES", "Graticule", "System"]

SYSTEMS: list[type[System]] = [Graticule, Pycsw, Pgstac, Pygeoapi, OpenSearch]
TITLES = {
    "graticule": "Graticule",
    "pycsw": "pycsw",
    "pgstac": "pgstac",
    "pygeoapi": "pygeoapi",
    "opensearch": "OpenSearch",
}
# The peers search in PostgreSQL.
OURS, *PEERS, LUCENE = TITLES
