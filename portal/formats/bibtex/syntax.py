"""The entries of a BibTeX file, one at a time, with their string macros filled in."""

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
START = re.compile(r"\s*@\s*([A-Za-z]+)\s*[{(]")

_MONTHS = {name[:3].lower(): name for name in calendar.month_name if name}
_MARK = re.compile(r'\\.|[{}"#]', re.DOTALL)
# Its faults come back as blocks, and are reported as rejects.
logging.getLogger("bibtexparser").addHandler(logging.NullHandler())


@dataclass(slots=True)
class Item:
    kind: str
    key: str
    line: int
    original: str
    fields: dict[str, str] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


def items(lines: Iterable[str]) -> Iterator[Item | Reject]:
    macros = dict(_MONTHS)
    for first, text in _chunks(lines):
        for block in parse_string(text, parse_stack=[]).blocks:
            line = first + (block.start_line or 0)
            if isinstance(block, model.DuplicateFieldKeyBlock | model.DuplicateBlockKeyBlock):
                block = block.ignore_error_block or block
            if isinstance(block, model.String):
                macros[block.key.lower()] = _value(block.value, macros, [])
            elif isinstance(block, model.Entry):
                item = Item(block.entry_type.lower(), block.key, line, block.raw or text)
                for each in block.fields:
                    # A remark after the field before it ends up in the name.
                    name = each.key.lower().rpartition("\n")[2].strip()
                    value = _value(each.value, macros, item.warnings)
                    if item.fields.setdefault(name, value) != value:
                        item.warnings.append(f"{name} is given twice; the first was read")
                yield item
            elif isinstance(block, model.ParsingFailedBlock):
                cause = str(getattr(block.error, "abort_reason", block.error)).strip()
                yield Reject(
                    place=f"line {line}",
                    reason=f"the entry is not BibTeX; check its braces and commas ({cause})",
                    original=text.strip(),
                )


def _chunks(lines: Iterable[str]) -> Iterator[tuple[int, str]]:
    """The text from each line that starts an entry, so that a broken one spoils no other."""
    first, kept, size = 0, list[str](), 0
    for number, line in enumerate(lines, 1):
        line = line.replace("\0", "")
        if start := START.match(line):
            if kept:
                yield first, "\n".join(kept)
            first, kept, size = number, [f"@{start[1]}{line[start.end() - 1 :].rstrip()}"], 0
        elif kept and not re.match(r"\s*%+\s*(@|[\w-]+\s*=|[})]?\s*$)", line):
            kept.append(line.rstrip())
            if (size := size + len(line)) > MAX_VALUE:
                raise UnreadableError(f"the entry at line {first} is over {MAX_VALUE:,} characters")
    if kept:
        yield first, "\n".join(kept)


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
    """What `#` joins."""
    start, depth, quoted = 0, 0, False
    for mark in _MARK.finditer(raw) if "#" in raw else ():
        depth += {"{": 1, "}": -1}.get(mark[0], 0)
        if mark[0] == '"' and not depth:
            quoted = not quoted
        elif mark[0] == "#" and not depth and not quoted:
            yield raw[start : mark.start()].strip()
            start = mark.end()
    yield raw[start:].strip()
