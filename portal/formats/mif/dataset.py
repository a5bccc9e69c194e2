"""A .mif together with the files that it names."""

from collections.abc import Callable
from dataclasses import dataclass, field

from phrases import gettext as _
from portal.formats.mif.document import CODES, SAMPLES, Mif
from portal.formats.mif.errors import Fault, quoted, raise_if_any
from portal.formats.mif.methods import Method, code_key, read_methods
from portal.formats.mif.samples import read_points
from portal.formats.mif.syntax import VERSION
from portal.formats.mif.tables import DataTable
from portal.formats.reading import UnreadableError
from portal.formats.source import Source
from spatial.footprint import Part

# The file of this name. Raises UnreadableError, with the cause.
Finder = Callable[[str], Source]


@dataclass(slots=True)
class Dataset:
    """A .mif, its files, and what was read from them."""

    mif: Mif
    # By the names that the .mif gives them.
    files: dict[str, Source] = field(default_factory=dict)
    tables: list[DataTable] = field(default_factory=list)
    # Of each file of analytical codes.
    methods: dict[str, dict[str, Method]] = field(default_factory=dict)
    points: list[Part] = field(default_factory=list)
    # What does not stop it from being archived.
    warnings: list[Fault] = field(default_factory=list)

    def methods_used(self) -> dict[str, list[str]]:
        """The name of each method, with the columns that it measured."""
        used: dict[str, list[str]] = {}
        for block in (table.block for table in self.tables):
            known = self.methods.get(block.codes.value, {}) if block.codes else {}
            for column in block.columns:
                if (method := known.get(code_key(column.descriptor.code))) and method.name:
                    used.setdefault(method.name, []).append(column.caption)
        return used


def read_dataset(mif: Mif, find: Finder, crs: str = "") -> Dataset:
    """Reads the files that a .mif names.

    Raises MifError where a file is missing, or is not as the .mif describes it.
    """
    dataset, faults = Dataset(mif), []
    for each in mif.files:
        try:
            dataset.files[each.value] = dataset.files.get(each.value) or find(each.value)
        except UnreadableError as error:
            faults.append(mif.fault(each, f"{quoted(each.value)}: {error}"))
    raise_if_any(faults)
    files, warnings = dataset.files, dataset.warnings
    if not mif.version:
        warnings.append(Fault(mif.file, 0, _("%(name)s is missing", name=VERSION)))
    dataset.tables = [DataTable(mif, b, files[b.data.value]) for b in mif.blocks() if b.columns]
    raise_if_any([fault for table in dataset.tables for fault in table.faults()])
    for name, key in dict.fromkeys((each.value, each.key) for each in mif.files):
        if key == SAMPLES:
            dataset.points += read_points(files[name], crs, warnings)
        elif key == CODES:
            dataset.methods[name] = read_methods(files[name], warnings)
    warnings += (doubt for table in dataset.tables for doubt in table.doubts())
    warnings += _unknown_codes(dataset)
    return dataset


def _unknown_codes(dataset: Dataset) -> list[Fault]:
    return [
        dataset.mif.fault(
            column,
            _("%(file)s has no analytical code %(code)s", file=codes.value, code=quoted(code)),
        )
        for table in dataset.tables
        if (codes := table.block.codes)
        for column in table.block.columns
        if (code := column.descriptor.code) and code_key(code) not in dataset.methods[codes.value]
    ]
