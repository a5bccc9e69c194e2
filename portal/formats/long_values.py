"""The table beside an exported Shapefile that holds whole what the Shapefile had to cut."""

from portal.formats.rows import read_rows
from portal.formats.source import Source

NAME = "long_values.csv"
HEADER = ("catno", "column", "value")
_CUT = "…"


def is_table(source: Source) -> bool:
    """Whether a file is such a table."""
    return source.path.name == NAME and source.head.startswith(",".join(HEADER))


class LongValues:
    """Restores the values that an exported Shapefile had to cut."""

    def __init__(self, shapefile: Source) -> None:
        path = shapefile.beside(NAME) if shapefile.suffix == ".shp" else None
        self._values: dict[tuple[str, str], str] = {}
        if path and is_table(table := Source.of(path)):
            shapefile.companions.add(path)
            for row in read_rows(table, lambda name: name in HEADER):
                self._values[row.cells["catno"], row.cells["column"]] = row.cells["value"]

    def restore(self, cells: dict[str, object]) -> None:
        """A value that has been edited since stays as it is."""
        for name, value in cells.items() if self._values else ():
            whole = self._values.get((str(cells.get("catno")), name), "")
            if isinstance(value, str) and value.endswith(_CUT) and whole.startswith(value[:-1]):
                cells[name] = whole or value
