"""Attaches many files to entries that exist, as one change that can be undone like an import."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from portal.catalog.archived import archived_among
from portal.catalog.change_log import begin_change
from portal.catalog.entries import load
from portal.catalog.freezing import under_review
from portal.catalog.index.labels import numbers_of
from portal.catalog.index.models import ListingRow
from portal.catalog.saving import Version, save_all
from portal.core.db.database import database
from portal.core.db.row_lookup import parse_id
from portal.core.errors import BadInputError
from portal.curation.attachments.service import MAX_ATTACHMENTS
from portal.exchange.importing.attaching import Attacher
from portal.exchange.importing.baselines import entries_of
from portal.exchange.importing.merging import merge_files
from portal.exchange.importing.outcomes import Outcome, Verdict
from portal.formats.columns.names import guess_target
from portal.formats.identifiers import identifier_key
from portal.formats.named_files import NamedFiles
from portal.formats.reading import UnreadableError
from portal.formats.record import Attachment
from portal.formats.rows import read_rows
from portal.formats.source import Source
from portal.search.label_filters import has_label

_SEPARATORS = " _."
_NUMBER = re.compile(r"\d+")


@dataclass(frozen=True, slots=True)
class Wanted:
    """Files for one entry, and where that was asked for."""

    catno: int
    files: list[Path]
    source: str
    place: str = ""


def entry_named(db: Session, name: str, *, by_number: bool = True) -> int:
    """The one entry with this catalogue number, or else with this identifier, DOI or ISBN."""
    catno = parse_id(name) if by_number else None
    if catno and (entry := entries_of(db, [catno]).get(catno)) and entry.status != "deleted":
        return catno
    if len(found := _identified(db, name)) == 1:
        return found[0]
    if found:
        raise BadInputError(f"entries {found[0]} and {found[1]} both have the identifier {name!r}")
    raise BadInputError(f"no entry has the {'number or ' * by_number}identifier {name[:80]!r}")


def by_file_name(db: Session, paths: Iterable[Path]) -> Iterator[Wanted | Outcome]:
    """`OF1981-1.pdf` and `OF1981-1_plate2.pdf` go to the entry with the identifier OF1981-1."""
    for path in paths:
        ends = [at for at, letter in enumerate(f"{path.stem}.") if letter in _SEPARATORS]
        starts = (path.stem[:at] for at in reversed(ends))
        name = next((each for each in starts if _is_numbered_alike(db, each)), "")
        try:
            if not name:
                raise BadInputError("its name starts with no entry's identifier")
            yield Wanted(entry_named(db, name, by_number=False), [path], path.name)
        except BadInputError as error:
            yield Outcome("rejected", path.name, "", str(error))


def by_table(db: Session, table: Path) -> Iterator[Wanted | Outcome]:
    """Each row has `files`, and its entry's `catno` or `id`."""
    source, has_columns = Source.of(table), False
    named = NamedFiles(source)
    try:
        for row in read_rows(source, lambda name: bool(guess_target(name))):
            cells = {found[0]: text for n, text in row.cells.items() if (found := guess_target(n))}
            has_columns |= "files" in cells and not cells.keys().isdisjoint(("catno", "id"))
            if not (has_columns and cells.get("files")):
                continue
            warnings: list[str] = []
            files = named.find(cells["files"], warnings.append)
            yield from (Outcome("rejected", table.name, row.place, each) for each in warnings)
            try:
                name = cells.get("catno") or cells.get("id", "")
                catno = entry_named(db, name, by_number=bool(cells.get("catno")))
            except BadInputError as error:
                yield Outcome("rejected", table.name, row.place, str(error))
            else:
                yield Wanted(catno, files, table.name, row.place)
    except UnreadableError as error:
        raise BadInputError(f"{table.name}: {error}.") from None
    if not has_columns:
        raise BadInputError(f"{table.name} needs a column files, and a column catno or id.")
    yield from (Outcome("warning", table.name, "", n.message) for n in named.closing_notices())


def attach_all(
    wanted: Iterable[Wanted], attacher: Attacher, by: str, note: str, *, dry_run: bool = False
) -> list[Outcome]:
    """Stores the files first, so that the entries are locked only for a moment."""
    offered: defaultdict[int, list[Attachment]] = defaultdict(list)
    asked: dict[int, Wanted] = {}
    outcomes = []
    for each in wanted:
        warnings: list[str] = []
        offered[each.catno] += attacher.attachments(each.files, warnings.append)
        outcomes += [Outcome("rejected", each.source, each.place, said) for said in warnings]
        asked.setdefault(each.catno, each)
    with database().transaction() as db:
        closed = under_review(db, offered) | set(archived_among(db, list(offered)))
        versions = []
        for catno in sorted(offered):
            record = load(db, catno, lock=not dry_run).record
            files = merge_files((), tuple(offered[catno]), record.attachments)
            verdict: Verdict = "rejected"
            message = ""
            if files == record.attachments:
                verdict = "unchanged"
            elif catno in closed:
                message = f"entry {catno} is in sign-off or in the archive; use its own page"
            elif len(files) > MAX_ATTACHMENTS:
                message = f"entry {catno} would have more than {MAX_ATTACHMENTS} files"
            else:
                verdict = "updated"
                versions.append(Version(replace(record, attachments=files), catno=catno))
            first = asked[catno]
            outcomes.append(Outcome(verdict, first.source, first.place, message, catno=catno))
        if versions and not dry_run:
            save_all(db, begin_change(db, by, "imported files", note), versions)
    return outcomes


def _is_numbered_alike(db: Session, name: str) -> bool:
    """Punctuation does not count in an identifier, but `OF81-1_1` is no file of OF81-11."""
    numbers = _NUMBER.findall(name)
    records = (each.record for each in entries_of(db, _identified(db, name)).values())
    return any(
        len(numbers) <= len(_NUMBER.findall(value))
        for record in records
        for value in (record.doi, record.isbn, *(each.value for each in record.identifiers))
        if identifier_key(value) == identifier_key(name)
    )


def _identified(db: Session, name: str) -> list[int]:
    if not (labels := numbers_of(db, "identifier", [identifier_key(name)])):
        return []
    chosen = select(ListingRow.catno).where(has_label(labels))
    found = entries_of(db, db.scalars(chosen.order_by(ListingRow.catno).limit(20)).all())
    return sorted(catno for catno, entry in found.items() if entry.status != "deleted")
