"""A backup's manifest, and the names of its members."""

import json
import re
from dataclasses import asdict, dataclass, fields

from portal.core.db.dump.tar_stream import DamagedError
from portal.core.db.migrate import head
from portal.core.errors import GraticuleError

FORMAT = 1
MANIFEST = "graticule-backup.json"
TABLES = "tables"
FILES = "files"


@dataclass(frozen=True)
class Table:
    """A dumped table's columns and number of rows."""

    columns: list[str]
    rows: int


@dataclass(frozen=True, kw_only=True)
class Manifest:
    """What a backup holds, and which release and schema wrote it."""

    format: int = FORMAT
    schema: str
    release: str
    made: str
    with_files: bool
    tables: dict[str, Table]
    # The last value, and whether it has been used.
    sequences: dict[str, tuple[int, bool]]

    @property
    def entries(self) -> int:
        return self.tables["entry"].rows if "entry" in self.tables else 0

    def written(self) -> bytes:
        """The manifest as JSON."""
        return json.dumps(asdict(self), indent=1).encode()

    @classmethod
    def read(cls, content: bytes) -> "Manifest":
        """Parse a manifest, and refuse one that is damaged or from a newer release."""
        try:
            said = json.loads(content)
            if said["format"] > FORMAT or said["schema"] > head():
                raise GraticuleError(
                    f"The backup comes from a newer release of Graticule (format {said['format']}, "
                    f"schema {said['schema']}; this release knows up to {FORMAT} and {head()}). "
                    "Upgrade Graticule; nothing was restored."
                )
            if not re.fullmatch(r"(?!0000)[0-9]{4}", said["schema"]):
                raise ValueError
            said["tables"] = {
                name: Table(table["columns"], table["rows"])
                for name, table in said["tables"].items()
            }
            return cls(**{each.name: said[each.name] for each in fields(cls)})
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise DamagedError(f"{MANIFEST} cannot be read") from None
