"""Stores the files that come with records, and makes them the records' attachments.

A file is in the store as soon as it has been read, whatever becomes of the import. So an import
that is started again stores only what is still lacking.
"""

import functools
import hashlib
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from sqlalchemy import text

from portal.core.db.database import database
from portal.core.errors import BadInputError
from portal.core.files.names import file_name
from portal.core.files.service import is_stored
from portal.curation.attachments.service import MAX_ATTACHMENTS, Description
from portal.curation.attachments.uploads import attachment_from_file, media_type_of
from portal.formats.reading import ParsedRecord, ReadResult
from portal.formats.record import Attachment
from spatial.repair import Warn

Origin = TypeVar("Origin")

_IMAGES = text("""
    SELECT DISTINCT file FROM entry, jsonb_array_elements(record -> 'attachments') AS file
    WHERE file ->> 'preview' <> ''
""")


class Attacher:
    """Gives records their files. It counts `new`, `known` and `private` ones, and `bytes`."""

    def __init__(self, permission: str = "", *, dry_run: bool = False) -> None:
        self._description, self._dry_run = Description(permission=permission), dry_run
        self._description.applied_to(Attachment("", "", 0))
        self._met: dict[str, Attachment] = {}
        self.counts = Counter[str]()

    def attach(
        self, findings: Iterable[tuple[Origin, ReadResult]]
    ) -> Iterator[tuple[Origin, ReadResult]]:
        for source, found in findings:
            if isinstance(found, ParsedRecord) and found.files:
                found.record.attachments = self.attachments(found.files, found.warnings.append)
            yield source, found

    def attachments(self, paths: Sequence[Path], warn: Warn) -> tuple[Attachment, ...]:
        if len(paths) > MAX_ATTACHMENTS:
            most = f"an entry can have {MAX_ATTACHMENTS}"
            warn(f"none of its {len(paths):,} files is attached, since {most}; zip some of them")
            return ()
        made: dict[str, Attachment] = {}
        for path in paths:
            try:
                each = self._description.applied_to(self._attachment(path))
            except (BadInputError, OSError) as error:
                cause = getattr(error, "strerror", None) or error
                warn(f"the file {path.name!r} is not attached: {cause}")
            else:
                made.setdefault(each.checksum, each)
        return tuple(made.values())

    def _attachment(self, path: Path) -> Attachment:
        name = file_name(path.name)
        with path.open("rb") as file:
            checksum, size = hashlib.file_digest(file, "sha256").hexdigest(), file.tell()
            if not size:
                raise BadInputError("it is empty")
            if checksum not in self._met:
                is_known = is_stored(checksum)
                made = Attachment(checksum, name, size, media_type_of(file, name))
                if is_known and made.media_type.startswith("image/") and checksum in self._images:
                    made = self._images[checksum]
                elif not self._dry_run:
                    made = attachment_from_file(file, made, is_stored=is_known)
                self._met[checksum] = made
                self.counts["known" if is_known else "new"] += 1
                self.counts["bytes"] += 0 if is_known else size
                self.counts["private"] += not self._description.applied_to(made).is_public
        return replace(self._met[checksum], name=name)

    @functools.cached_property
    def _images(self) -> dict[str, Attachment]:
        """The attached images, whose small copies need not be made again."""
        names = ("checksum", "name", "size", "media_type", "thumbnail", "preview")
        with database().transaction() as db:
            return {
                each["checksum"]: Attachment(**{name: each[name] for name in names})
                for each in db.scalars(_IMAGES)
            }
