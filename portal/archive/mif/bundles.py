"""The .mif that every bundle carries, and what an import reads of it beyond the record."""

from collections.abc import Iterator, Mapping

from portal.archive.models import VersionRow
from portal.catalog.document import record_of
from portal.formats.mif.document import Mif, Parameter, write_mif
from portal.formats.mif.errors import raise_if_any
from portal.formats.mif.from_record import FileDescription, mif_of

# At the root of the bag, since a .mif names no file above itself.
BUNDLED_NAME = "metadata.mif"

_SOURCE = "DBC_Source-"


def bundled_mif(version: VersionRow) -> bytes:
    """Writes a bundle's .mif. A published version always gives the same bytes."""
    files = sorted(FileDescription(f"data/{f.name}", f.size, f.checksum) for f in version.files)
    mif = mif_of(record_of(version.record), files, version.name or "", _heritage(version))
    return write_mif(mif).encode()


def sources_of(mif: Mif) -> tuple[str, ...]:
    """The sources that a .mif names."""
    return tuple(each.value for each in mif.parameters if each.name.startswith(_SOURCE))


def verify_checksums(mif: Mif, checksums: Mapping[str, str]) -> None:
    """Raises `MifError` if a file's checksum is not the one that the .mif states."""
    stated = {each.branch: each for each in mif.parameters if each.key == "sha256" and each.value}
    raise_if_any(
        [
            mif.fault(stated[block.name], f"{name} is damaged or changed: it has another checksum")
            for block in mif.blocks()
            if block.name in stated
            and stated[block.name].value.lower() != checksums[name := block.data.value]
        ]
    )


def _heritage(version: VersionRow) -> Iterator[Parameter]:
    yield Parameter("DOI", "DBC_Identifier_DOI", version.doi)
    yield Parameter("Version", "CAT_Version", str(version.number))
    yield Parameter("Changes", "CAT_Changes", version.changes)
    yield Parameter("Nature", "CAT_Nature", version.nature)
    for number, source in enumerate(version.sources, 1):
        yield Parameter("Made from", f"{_SOURCE}{number}", source)
