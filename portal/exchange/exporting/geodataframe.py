"""A search as a GeoPandas GeoDataFrame."""

from collections.abc import Iterable, Iterator
from contextlib import closing

import geopandas
import pandas
import pyarrow as pa

from portal.catalog.sheets.cache import grids
from portal.catalog.viewer import PUBLIC, STAFF
from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.exchange.exporting import rows
from portal.exchange.exporting.request import local_options
from portal.search.parameters import NAMES, parse_query
from portal.search.understanding.reading import understand

_SCHEMA = rows.ENTRY_COLUMNS.append(pa.field("geometry", pa.binary()))


def search(*, staff: bool = False, **parameters: object) -> geopandas.GeoDataFrame:
    """Gives the entries that match, with the columns of an export, in WGS 84.

    It takes the parameters of the portal's search: `search(sheet="Mount Isa", q="copper")`.
    With `staff`, it also gives drafts and withdrawn entries.
    """
    if unknown := sorted(parameters.keys() - NAMES):
        known = ", ".join(sorted(NAMES))
        raise BadInputError(f"There is no search parameter {unknown[0]!r}. Use {known}.")
    pairs = [(name, text) for name, value in parameters.items() for text in _texts(name, value)]
    with database().transaction() as db:
        options = local_options(db, grids(db))
        query, viewer = parse_query(pairs, options.grids), STAFF if staff else PUBLIC
        query = understand(db, query, viewer, options.grids).query
        with closing(rows.entry_batches(db, query, viewer, options, rectangles=False)) as batches:
            table = pa.concat_tables([_SCHEMA.empty_table(), *(b.with_wkb() for b in batches)])
    # Without the nullable type, one missing year would turn all years into floats.
    frame = table.to_pandas(types_mapper={pa.int32(): pandas.Int32Dtype()}.get)
    geometry = geopandas.GeoSeries.from_wkb(frame.pop("geometry"), crs="EPSG:4326")
    return geopandas.GeoDataFrame(frame, geometry=geometry)


def _texts(name: str, value: object) -> Iterator[str]:
    """A Python value as the texts that a URL would hold."""
    if isinstance(value, bool):
        yield "yes" if value else "no"
    elif isinstance(value, Iterable) and not isinstance(value, str):
        texts = map(str, value)
        yield from [",".join(texts)] if name in ("bbox", "point") else texts
    elif value is not None:
        yield str(value)
