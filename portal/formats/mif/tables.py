"""The data table that a block describes."""

from collections.abc import Iterator
from itertools import islice

from phrases import gettext as _
from portal.formats.mif.document import Block, Mif
from portal.formats.mif.errors import Fault
from portal.formats.mif.syntax import Row, rows_of
from portal.formats.mif.template import is_number
from portal.formats.source import Source

# So many rows show how wide a table is, and where its header ends.
_LOOKED_AT = 200


class DataTable:
    """A data table. Its start is held in memory; the rest is read when it is asked for."""

    def __init__(self, mif: Mif, block: Block, source: Source) -> None:
        self._mif, self.block, self.source = mif, block, source
        self._labels = {each.caption for each in block.columns}
        descriptors = [each.descriptor for each in block.columns]
        self._measures = [each for each in descriptors if each.unit or each.code]
        self._last = max((each.column for each in descriptors), default=0)
        self._start = list(islice(self._all_rows(), block.skipped_rows + _LOOKED_AT))
        self.header = self._start[: block.skipped_rows]
        self.width = max((len(row.cells) for row in self._start), default=0)
        self._headed = max((self._last, *(len(row.cells) for row in self.header)))

    def rows(self) -> Iterator[Row]:
        """Those below the header that hold something, each with every described column."""
        for row in islice(self._all_rows(), self.block.skipped_rows, None):
            if any(row.cells):
                yield row._replace(cells=row.cells + [""] * (self._last - len(row.cells)))

    def faults(self) -> Iterator[Fault]:
        """Where the .mif speaks of what the table does not have."""
        block, name = self.block, self.source.name
        if len(self._start) < max(1, block.skipped_rows):
            cause = _("%(file)s has fewer rows than its header should have", file=name)
            yield self._mif.fault(block.header_rows or block.data, cause)
            return
        for each in block.columns:
            if (number := each.descriptor.column) > self.width:
                cause = _(
                    "%(file)s has no column %(number)s; its last is column %(last)s",
                    file=name,
                    number=number,
                    last=self.width,
                )
                yield self._mif.fault(each, cause)

    def doubts(self) -> Iterator[Fault]:
        """Where the table can be read as described, but does not seem to be meant so."""
        if doubt := self._header_doubt():
            yield doubt
        headed = {cell: n for row in self.header for n, cell in enumerate(row.cells, 1)}
        for each in self.block.columns:
            number = each.descriptor.column
            own = [cell for row in self.header for cell in row.cells[number - 1 : number]]
            if each.caption in headed and each.caption not in own:
                cause = _(
                    "%(name)s is said to be column %(number)s, but heads column %(other)s of "
                    "%(file)s",
                    name=each.caption,
                    number=number,
                    other=headed[each.caption],
                    file=self.source.name,
                )
                yield self._mif.fault(each, cause)

    def _header_doubt(self) -> Fault | None:
        """Where the stated number of header rows seems to cut the table in the wrong place."""
        stated = self.block.skipped_rows
        first = next((at for at, row in enumerate(self._start) if self._is_data(row)), stated)
        is_more = any(self._is_heading(row) for row in self._start[stated:first])
        if first >= stated and not is_more:
            return None
        cause = _(
            "the header is said to have %(stated)s rows, but the data of %(file)s seems to begin "
            "in line %(line)s",
            stated=stated,
            file=self.source.name,
            line=self._start[first].line,
        )
        return self._mif.fault(self.block.header_rows or self.block.data, cause)

    def overrun(self, row: Row) -> str:
        """Why a row's cells may not stand in their columns."""
        if row.fault or not self.header:
            return row.fault
        if any(row.cells[self._headed :]):
            return _("it has more cells than the header; put quotes around text that holds a comma")
        return ""

    def _all_rows(self) -> Iterator[Row]:
        return rows_of(self.source, self._labels.__contains__)

    def _measured(self, row: Row) -> list[tuple[str, str]]:
        """Each filled cell that has a unit or a method, with its analytical code."""
        return [
            (row.cells[each.column - 1], each.code)
            for each in self._measures
            if any(row.cells[each.column - 1 : each.column])
        ]

    def _is_data(self, row: Row) -> bool:
        cells = self._measured(row)
        numbers = sum(is_number(cell) and cell != code for cell, code in cells)
        return numbers * 2 > len(cells)

    def _is_heading(self, row: Row) -> bool:
        """A first sample whose values are all `n.d.` is none."""
        said = self._labels | {each.unit for each in self._measures}
        return any(cell in said or cell == code for cell, code in self._measured(row))
