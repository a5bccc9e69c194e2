"""Storing an uploaded file as an attachment."""

import mimetypes
from dataclasses import replace
from pathlib import PurePosixPath
from typing import IO

from portal.core.files.names import file_name
from portal.core.files.service import chunks_of, store_bytes, store_upload
from portal.curation.attachments.images import make_copies_in_child
from portal.formats.record import PAPERS, Attachment

# Python's own table, which is the same on every machine.
_TYPES = mimetypes.MimeTypes().types_map[True] | PAPERS


def attachment_from_upload(file: IO[bytes], given_name: str) -> Attachment:
    """Store an upload and its previews. The media type comes from the content, not the name."""
    name = file_name(given_name)
    kept = store_upload(file, name)
    plain = Attachment(kept.checksum, name, kept.size, media_type_of(file, name))
    return attachment_from_file(file, plain, is_stored=True)


def attachment_from_file(file: IO[bytes], plain: Attachment, *, is_stored: bool) -> Attachment:
    """Store a file of any size unless it is stored, and add an image's small copies."""
    if not is_stored:
        file.seek(0)
        store_bytes(chunks_of(file), expected=plain.checksum)
    file.seek(0)
    if not (copies := make_copies_in_child(file)):
        return plain
    small, large = (store_bytes([each]).checksum for each in (copies.thumbnail, copies.preview))
    return replace(plain, media_type=copies.media_type, thumbnail=small, preview=large)


def media_type_of(file: IO[bytes], name: str) -> str:
    file.seek(0)
    suffix = ".pdf" if b"%PDF-" in file.read(1024) else PurePosixPath(name).suffix.lower()
    return _TYPES.get(suffix, "")
