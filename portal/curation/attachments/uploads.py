"""Storing an uploaded file as an attachment."""

import mimetypes
from pathlib import PurePosixPath
from typing import IO

from portal.core.files.names import file_name
from portal.core.files.service import store_bytes, store_upload
from portal.curation.attachments.images import make_copies_in_child
from portal.formats.record import PAPERS, Attachment

# Python's own table, which is the same on every machine.
_TYPES = mimetypes.MimeTypes().types_map[True] | PAPERS


def attachment_from_upload(file: IO[bytes], given_name: str) -> Attachment:
    """Store an upload and its previews. The media type comes from the content, not the name."""
    name = file_name(given_name)
    kept = store_upload(file, name)
    file.seek(0)
    if copies := make_copies_in_child(file):
        small, large = (
            store_bytes([copies.thumbnail]).checksum,
            store_bytes([copies.preview]).checksum,
        )
        return Attachment(
            kept.checksum, name, kept.size, copies.media_type, thumbnail=small, preview=large
        )
    file.seek(0)
    suffix = ".pdf" if b"%PDF-" in file.read(1024) else PurePosixPath(name).suffix.lower()
    return Attachment(kept.checksum, name, kept.size, _TYPES.get(suffix, ""))
