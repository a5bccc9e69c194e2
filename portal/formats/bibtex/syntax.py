"""The BibTeX parser: a file's entries, one at a time, with their string macros filled in."""

import calendar
import logging
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from bibtexparser import model
from bibtexparser.entrypoint import parse_string

from portal.formats.reading import Reject, UnreadableError

# Each string macro can double the one before it.
MAX_VALUE = 1_000_000
MAX_MACROS = 10_000_000

_START = re.compile(r"\s*@\s*([A-Za-z]+)\s*[{(]")
_FIELD = re.compile(r"\s*[\w-]+\s*=")
_MONTHS = {name[:3].lower(): name for name in calendar.month_name if name}
_MARK = re.compile(r'\\.|[{}"#=]', re.DOTALL)
# Its faults come back as blocks, and are reported as rejects.
logging.getLogger("bibtexparser").addHandler(logging.NullHandler())


@dataclass(slots=True)
class Item:
    """One parsed BibTeX entry, with its fields still in LaTeX."""

    kind: str
    key: str
    line: int
    original: str
    fields: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def items(lines: Iterable[str]) -> Iterator[Item | Reject]:
    """Parses the lines of a file into its entries."""
    macros, defined = dict(_MONTHS), 0
    for first, text in _chunks(lines):
        for block in parse_string(text, parse_stack=[]).blocks:
            line = first + (block.start_line or 0)
            if isinstance(block, model.DuplicateFieldKeyBlock | model.DuplicateBlockKeyBlock):
                block = block.ignore_error_block or block
            try:
                if isinstance(block, model.String):
                    macros[block.key.lower()] = value = _value(block.value, macros, [])
                    if (defined := defined + len(value)) > MAX_MACROS:
                        raise UnreadableError(
                            f"its string macros hold over {MAX_MACROS:,} characters"
                        )
                elif isinstance(block, model.Entry):
                    yield _item(block, line, macros)
                elif isinstance(block, model.ParsingFailedBlock):
                    raise ValueError(getattr(block.error, "abort_reason", block.error))
            except ValueError as error:
                yield Reject(
                    place=f"line {line}",
                    reason=f"the entry is not BibTeX; check its braces and commas ({error})",
                    original=text.strip(),
                )


def _item(entry: model.Entry, line: int, macros: dict[str, str]) -> Item:
    item = Item(entry.entry_type.lower(), entry.key, line, entry.raw or "")
    size = 0
    for each in entry.fields:
        # A remark after the field before it ends up in the name.
        name = each.key.lower().rpartition("\n")[2].strip()
        value = _value(each.value, macros, item.warnings)
        if (size := size + len(value)) > MAX_VALUE:
            raise _too_long(line)
        if item.fields.setdefault(name, value) != value:
            item.warnings.append(f"{name} is given twice; the first was read")
    return item


def _chunks(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The text from each line that starts an entry, so that a broken one spoils no other."""
    first, kept, size = 0, list[str](), 0
    for number, line in enumerate(lines, 1):
        line = line.replace("\0", "")
        if start := _START.match(line):
            if kept:
                yield first, "\n".join(kept)
            first, kept, size = number, [f"@{start[1]}{line[start.end() - 1 :].rstrip()}"], 0
        elif kept and not re.match(r"\s*%++\s*+(@|[\w-]+\s*=|[})]?\s*$)", line):
            kept.append(_without_remark(line).rstrip())
        else:
            continue
        if (size := size + len(line)) > MAX_VALUE:
            raise _too_long(first)
    if kept:
        yield first, "\n".join(kept)


def _too_long(line: int) -> UnreadableError:
    return UnreadableError(f"the entry at line {line} is over {MAX_VALUE:,} characters")


def _value(raw: str, macros: dict[str, str], warnings: list[str]) -> str:
    value = ""
    for piece in _pieces(raw):
        if piece[:1] in ("{", '"'):
            value += piece[1:-1]
        elif piece.lower() in macros:
            value += macros[piece.lower()]
        else:
            if piece[:1].isalpha():
                warnings.append(f"no @string defines {piece[:40]!r}; it was read as text")
            value += piece
        if len(value) > MAX_VALUE:
            raise UnreadableError(f"string macros make a value of over {MAX_VALUE:,} characters")
    return value


def _pieces(raw: str) -> Iterator[str]:
    """What `#` joins. The library lets a missing comma pass, and gives two fields as one."""
    start, depth, quoted = 0, 0, False
    for mark in _MARK.finditer(raw):
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if mark[0] == '"' and not depth:
            quoted = not quoted
        elif depth or quoted:
            continue
        elif mark[0] == "=":
            raise ValueError(f"a comma is missing in {raw[: mark.end()][-40:]!r}")
        elif mark[0] == "#":
            yield raw[start : mark.start()].strip()
            start = mark.end()
    yield raw[start:].strip()


def _without_remark(line: str) -> str:
    code, _, remark = line.rpartition(" %")
    is_whole = code.count("{") == code.count("}") and code.count('"') % 2 == 0
    return code if is_whole and _FIELD.match(code) and "}" not in remark else line
