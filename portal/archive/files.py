"""The files of a draft: their names, and the limits on them."""

import re
from pathlib import PurePosixPath

from config import settings
from phrases import gettext as _
from phrases import grouped
from portal.archive.models import VersionFileRow, VersionRow
from portal.core.errors import BadInputError, ConflictError, NotFoundError
from portal.core.files.names import file_name
from portal.core.files.staging import Blob

MAX_FILES = 1000
MAX_DEPTH = 8
MAX_GIVEN_NAME = 2000


def put_file(version: VersionRow, given_name: str, kept: Blob) -> VersionFileRow:
    """Adds a file to a draft that the caller has locked, replacing one sent by the same name."""
    check_draft(version)
    given = clean_given_name(given_name)
    check_quota(version, given, kept.size)
    row = next((each for each in version.files if each.given_name == given), None)
    if row is None:
        row = VersionFileRow(name=_free_name(version, safe_path(given)), given_name=given)
        version.files.append(row)
    row.size, row.checksum, row.held = kept.size, kept.checksum, kept.checksum
    return row


def remove_file(version: VersionRow, name: str) -> None:
    check_draft(version)
    if not (row := next((each for each in version.files if each.name == name), None)):
        raise NotFoundError(_("This version has no such file."))
    version.files.remove(row)


def check_unpublished(version: VersionRow) -> None:
    if version.name:
        raise ConflictError(_("A published version cannot be changed. Create a new version."))


def check_draft(version: VersionRow) -> None:
    check_unpublished(version)
    if version.state != "draft":
        raise ConflictError(_("Only a draft can be changed, and this has been submitted."))


def check_quota(version: VersionRow, given: str, size: int) -> None:
    """Refuses a file that would take a version past its limits. Uploads under way count too."""
    sizes = {each.given_name: each.size for each in version.files}
    sizes |= {each.name: each.size for each in version.transfers if each.state != "done"}
    sizes[given] = size
    if len(sizes) > MAX_FILES:
        raise BadInputError(
            _(
                "A version can have up to %(most)s files. Combine some in a zip file.",
                most=grouped(MAX_FILES),
            ),
            "files",
        )
    if sum(sizes.values()) > size_limit():
        most = settings().archive_limit_gb
        raise BadInputError(_("A version can hold up to %(most)s GB.", most=most), "size")


def size_limit() -> int:
    """The most bytes that a version may hold."""
    return settings().archive_limit_gb * 10**9


def clean_given_name(name: str) -> str:
    """A file's name as it was sent, without the characters that cannot be stored."""
    if len(name) > MAX_GIVEN_NAME:
        raise BadInputError(_("The file’s name is too long."), "files")
    return name.encode(errors="replace").decode().replace("\0", "")


def safe_path(given: str) -> str:
    """A file's path, made safe against path traversal and for a BagIt manifest."""
    steps = [step for step in re.split(r"[/\\]", given) if step.strip(" .")] or [""]
    path = "/".join(map(_safe_step, steps[-MAX_DEPTH:]))
    # Readers of manifests disagree on whether these stand for other characters.
    return re.sub(r"%(?=0[AaDd]|25)", "_", path)


def _safe_step(step: str) -> str:
    # Manifests drop every kind of space at a line's end. On Windows a colon names a drive.
    return re.sub(r"^[\s.]+|[\s.]+$", "", file_name(step).replace(":", "_")) or "file"


def _free_name(version: VersionRow, path: str) -> str:
    """Numbered where it would meet a file or folder on a disk that ignores case."""
    files = {each.name.casefold() for each in version.files}
    folders = {str(folder) for each in files for folder in PurePosixPath(each).parents}
    *steps, last = path.split("/")
    free = ""
    for step in steps:
        free = _numbered(free, step, files) + "/"
    return _numbered(free, last, files | folders)


def _numbered(folder: str, name: str, taken: set[str]) -> str:
    path, number, parts = folder + name, 1, PurePosixPath(name)
    while path.casefold() in taken:
        number += 1
        path = f"{folder}{parts.stem} ({number}){parts.suffix}"
    return path
