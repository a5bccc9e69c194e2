"""What the jobs do: make a preview in a child process, keep it, and remove unwanted ones."""

import datetime as dt
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from sqlalchemy import any_, func, select, update
from sqlalchemy.orm import Session

from portal.core import sandbox
from portal.core.files.backends import disk_errors
from portal.core.files.models import FileRow
from portal.core.files.service import copy_to
from portal.curation.previews import parts
from portal.curation.previews.models import PreviewRow
from portal.curation.previews.sources import Kind

# Raise it when a reader changes what it makes. Previews are then made again as they are wanted.
VERSION = 1
LIMITS = sandbox.Limits(seconds=900, megabytes=1536, file_megabytes=32_768)


def make_preview(db: Session, key: str, kind: Kind, files: list[list[str]], crs: str) -> None:
    """`files` are the suffix and checksum of the file, and then of those beside it."""
    from portal.curation.previews.readers import read_file

    with workplace() as (given, made):
        # Under a name of our own, since GDAL reads meaning into names.
        for suffix, checksum in files:
            copy_to(checksum, given / f"file{suffix}")
        arguments = (given / f"file{files[0][0]}", kind, crs, made)
        try:
            facts = sandbox.run(read_file, *arguments, reads=[given], writes=[made], limits=LIMITS)
        except sandbox.UnreadableError as error:
            fail(db, key, str(error))
        else:
            finish(db, key, facts, made)


@contextmanager
def workplace() -> Iterator[tuple[Path, Path]]:
    """A folder for what a child is given, and one for what it makes."""
    with (
        disk_errors(Path(tempfile.gettempdir())),
        tempfile.TemporaryDirectory(prefix="graticule-preview-") as given,
        tempfile.TemporaryDirectory(prefix="graticule-preview-") as made,
    ):
        yield Path(given), Path(made)


def finish(db: Session, key: str, facts: dict[str, Any], made: Path) -> None:
    # Through a link, the child could have us read what it may not.
    files = [each for each in made.iterdir() if each.is_file() and not each.is_symlink()]
    sizes = {each.name: each.stat().st_size for each in files}
    for each in files:
        parts.keep(key, each)
    _settle(db, key, state="ready", facts=_storable(facts) | {"parts": sizes}, retry_at=None)


def fail(db: Session, key: str, cause: str, retry: dt.timedelta | None = None) -> None:
    """Note why there is no preview. Without `retry`, the same file would fail again."""
    retry_at = None if retry is None else func.now() + retry
    _settle(db, key, state="failed", facts=_storable({"error": cause}), retry_at=retry_at)


def sweep_previews(db: Session) -> None:
    """Remove the previews of files that are gone, and those of an earlier version."""
    held = select(func.count()).where(FileRow.checksum == any_(PreviewRow.sources))
    has_lost = held.scalar_subquery() < func.cardinality(PreviewRow.sources)
    for row in db.scalars(select(PreviewRow).where((PreviewRow.version < VERSION) | has_lost)):
        for part in row.facts.get("parts", ()):
            parts.remove(row.key, part)
        db.delete(row)


def _settle(db: Session, key: str, **values: object) -> None:
    db.execute(update(PreviewRow).filter_by(key=key).values(values))


def _storable(value: Any) -> Any:
    """PostgreSQL's JSON holds neither NUL nor half a surrogate pair."""
    if isinstance(value, dict):
        return {name: _storable(each) for name, each in value.items()}
    if isinstance(value, list):
        return list(map(_storable, value))
    if isinstance(value, str):
        return value.replace("\0", "").encode(errors="replace").decode()
    return value
