"""Resolves the paths that a .mif names. No path leads out of its folder."""

import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from phrases import gettext as _
from portal.formats.mif.document import read_leniently
from portal.formats.mif.errors import MifError
from portal.formats.mif.syntax import MAX_BYTES
from portal.formats.reading import UnreadableError
from portal.formats.source import Source

# A spreadsheet adds its own suffix to what it saves.
SUFFIXES = (".mif", ".mtf", ".csv", ".tsv", ".txt")

_START = 4096
_SIGN = re.compile(rb"""[,;\t|] *"?MIF_Version"? *[,;\t|]|label\W{1,5}metadata.parameter""", re.I)


def has_signature(path: Path) -> bool:
    """Whether a file starts as a .mif or .mtf does, in whatever encoding."""
    with path.open("rb") as file:
        return bool(_SIGN.search(file.read(_START).replace(b"\0", b"")))


def is_template(path: Path) -> bool:
    return ".mtf" in (suffix.lower() for suffix in path.suffixes)


def path_parts(name: str) -> list[str]:
    """Splits a path. Raises UnreadableError for one that starts at a root or climbs."""
    steps = re.split(r"[/\\]", name)
    if not steps[0] or ".." in steps or re.match(r"[A-Za-z]:[/\\]|\w+://", name):
        raise UnreadableError(_("a file must lie beside the .mif, so give its name alone"))
    return [step for step in steps if step not in ("", ".")]


def match_name(wanted: str, names: Iterable[str]) -> str | None:
    """Finds a name, or else the only one that differs from it as Windows and macOS allow."""
    near = [name for name in names if _folded(name) == _folded(wanted)]
    return wanted if wanted in near else near[0] if len(near) == 1 else None


def resolve_file(mif: Source, name: str) -> Source:
    """Finds a file that a .mif names. Raises UnreadableError, with the cause."""
    path = mif.folder
    try:
        for step in path_parts(name):
            if not (path / step).exists():
                step = match_name(step, (each.name for each in path.iterdir())) or step
            path /= step
        if not path.resolve().is_relative_to(mif.folder.resolve()):
            raise UnreadableError(_("it is a link that leads out of the folder of the .mif"))
        if path.is_file():
            path.open("rb").close()
            return Source.of(path)
    except PermissionError as error:
        raise UnreadableError(str(error.strerror)) from None
    except (OSError, ValueError, RuntimeError):  # The last is a loop of links.
        pass
    raise UnreadableError(_("there is no such file beside the .mif"))


def companion_files(paths: Iterable[Path]) -> set[Path]:
    """The files that belong to a .mif among `paths`, even a faulty one: they are not read alone."""
    taken: set[Path] = set()
    for path in (each.absolute() for each in paths if each.suffix.lower() in SUFFIXES):
        try:
            if path in taken or not path.is_file() or path.stat().st_size > MAX_BYTES:
                continue
            if path.suffix.lower() == ".mif" or has_signature(path):
                taken |= _files_of(Source.of(path)) - {path}
        except (MifError, OSError):  # Reported when the file's own turn comes.
            continue
    return taken


def _files_of(source: Source) -> set[Path]:
    found = set()
    for each in read_leniently(source)[0].files:
        try:
            found.add(resolve_file(source, each.value).path)
        except UnreadableError:
            continue
    return found


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", " ".join(name.split())).casefold()
