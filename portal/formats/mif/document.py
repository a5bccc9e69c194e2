"""A .mif: parameters whose names make a tree, and the blocks in it that describe files."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from phrases import gettext as _
from phrases import grouped
from portal.formats.mif import syntax
from portal.formats.mif.descriptors import Descriptor, is_descriptor, parse_descriptor
from portal.formats.mif.errors import Fault, quoted, raise_if_any
from portal.formats.source import Source

HEADER = ("LABEL", "METADATA PARAMETER", "VALUE")
MAX_HEADER_ROWS = 1000
MAX_BLOCKS = 1000

# The leaves that mean something to every reader, as `syntax.squashed` gives them.
DATA, SAMPLES, CODES, HEADER_ROWS = "filename", "sampledatafile", "analcodefile", "nmbheaderrows"
FILES = (DATA, SAMPLES, CODES)
# Free text, even where it looks like a column descriptor.
_PROSE = ("DBC", "CAT", "ADO")
_PLACEHOLDER = re.compile(r"<\s*(?:ado\b|col\b)[^<>]*>(?:</[^<>]*>)?", re.IGNORECASE)


@dataclass(frozen=True, slots=True)
class Parameter:
    """One line of a .mif: a label, a name and a value."""

    label: str
    name: str
    value: str
    line: int = field(default=0, compare=False)

    @property
    def path(self) -> list[str]:
        return self.name.split("_")

    @property
    def branch(self) -> str:
        return self.name.rpartition("_")[0]

    @property
    def leaf(self) -> str:
        return self.name.rpartition("_")[2]

    @property
    def key(self) -> str:
        """The leaf, however it is spelt."""
        return syntax.normalise(self.leaf)

    @property
    def caption(self) -> str:
        return self.label or self.leaf.replace("-", " ")

    @property
    def is_column(self) -> bool:
        is_free = self.key in FILES or self.path[0] in _PROSE
        return not is_free and is_descriptor(self.value)

    @property
    def descriptor(self) -> Descriptor:
        return parse_descriptor(self.value)


@dataclass(slots=True)
class Node:
    """A level of the tree. It is a leaf where it has a parameter."""

    children: dict[str, "Node"] = field(default_factory=dict)
    parameter: Parameter | None = None


@dataclass(frozen=True, slots=True)
class Block:
    """The branch that describes one data file."""

    name: str
    data: Parameter
    header_rows: Parameter | None
    samples: Parameter | None
    codes: Parameter | None
    columns: tuple[Parameter, ...]

    @property
    def title(self) -> str:
        return self.name.rpartition("_")[2].replace("-", " ")

    @property
    def skipped_rows(self) -> int:
        return _whole(self.header_rows.value) if self.header_rows else 1


@dataclass(frozen=True, slots=True)
class Mif:
    """A parsed .mif."""

    parameters: tuple[Parameter, ...]
    # For messages.
    file: str = field(default="", compare=False)

    @property
    def version(self) -> str:
        versions = (p.value for p in self.parameters if p.name.lower() == syntax.VERSION.lower())
        return next(versions, "")

    @property
    def files(self) -> list[Parameter]:
        return [each for each in self.parameters if each.value and each.key in FILES]

    def values(self, key: str) -> list[str]:
        """Of the parameters, other than columns, with this leaf."""
        found = (p for p in self.parameters if p.key == key)
        return [each.value for each in found if each.value and not each.is_column]

    def tree(self) -> Node:
        root = Node()
        for parameter in self.parameters:
            node = root
            for level in parameter.path:
                node = node.children.setdefault(level, Node())
            node.parameter = parameter
        return root

    def blocks(self) -> list[Block]:
        """A parameter belongs to the nearest branch above it that names a data file."""
        data = {each.branch: each for each in self.files if each.key == DATA}
        members: dict[str, list[Parameter]] = {name: [] for name in data}
        for each in self.parameters:
            branch = each.branch
            while branch and branch not in data:
                branch = branch.rpartition("_")[0]
            if branch and each.value:
                members[branch].append(each)
        return [_block(name, data[name], members[name]) for name in data]

    def fault(self, parameter: Parameter, cause: str) -> Fault:
        return Fault(self.file, parameter.line, cause)


def read_mif(source: Source) -> Mif:
    """Parses a .mif. Raises MifError, which holds every fault with its line."""
    mif, faults = read_leniently(source)
    if not faults:
        faults = list(structure_faults(mif))
    raise_if_any(faults)
    return mif


def read_leniently(source: Source) -> tuple[Mif, list[Fault]]:
    """Parses the lines that can be read, and returns the faults of the others too."""
    parameters, faults = [], []
    for number, (label, name, value), fault in syntax.parameter_rows(source, HEADER, len(HEADER)):
        parameter = Parameter(label, name, value, number)
        if cause := fault or value_fault(parameter):
            faults.append(Fault(source.name, number, cause))
        else:
            parameters.append(parameter)
    if not (parameters or faults):
        faults.append(Fault(source.name, 0, _("it holds no parameters")))
    return Mif(tuple(parameters), source.name), faults


def write_mif(mif: Mif) -> str:
    return syntax.to_csv(HEADER, ((p.label, p.name, p.value) for p in mif.parameters))


def value_fault(parameter: Parameter) -> str:
    """What is wrong with a parameter's value, or ""."""
    value = parameter.value
    if parameter.path[0] not in _PROSE and _PLACEHOLDER.fullmatch(value):
        return _("%(value)s is the template's placeholder; fill it in", value=quoted(value))
    if value and parameter.key == HEADER_ROWS and not 0 <= _whole(value) <= MAX_HEADER_ROWS:
        return _(
            "the number of header rows is %(value)s, which is not a whole number from 0 to "
            "%(most)s",
            value=quoted(value),
            most=MAX_HEADER_ROWS,
        )
    if parameter.is_column:
        try:
            parse_descriptor(value)
        except ValueError as error:
            return str(error)
    return ""


def _whole(text: str) -> int:
    found = re.fullmatch(r"\+?([0-9]{1,9})(?:[.,]0*)?", text)
    return int(found[1]) if found else -1


def _block(name: str, data: Parameter, members: list[Parameter]) -> Block:
    known = {each.key: each for each in members if each.branch == name}
    columns = tuple(each for each in members if each.is_column)
    return Block(name, data, known.get(HEADER_ROWS), known.get(SAMPLES), known.get(CODES), columns)


def structure_faults(mif: Mif) -> Iterator[Fault]:
    """What is wrong with the blocks and columns of a .mif."""
    placed = set[str]()
    if len(blocks := mif.blocks()) > MAX_BLOCKS:
        cause = _("it describes more than %(most)s files", most=grouped(MAX_BLOCKS))
        yield mif.fault(blocks[MAX_BLOCKS].data, cause)
    for block in blocks:
        taken: dict[int, Parameter] = {}
        for each in block.columns:
            placed.add(each.name)
            number = each.descriptor.column
            if (first := taken.setdefault(number, each)) is not each:
                cause = _(
                    "column %(number)s is already %(name)s, in line %(line)s",
                    number=number,
                    name=first.caption,
                    line=first.line,
                )
                yield mif.fault(each, cause)
    strays = [each for each in mif.parameters if each.is_column and each.name not in placed]
    for branch, each in {each.branch: each for each in reversed(strays)}.items():
        cause = _(
            "it describes a column, but no %(name)s names the table", name=branch + "_FileName"
        )
        yield mif.fault(each, cause)
