"""What a format's writer is given besides the entries."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sheets.grids import Grids


@dataclass(frozen=True, kw_only=True)
class WriteOptions:
    grids: "Grids"
    # The portal's public address, without a closing slash.
    site_url: str
    site_name: str
    # Told of whatever the format cannot hold.
    warn: Callable[[str], None] = lambda message: None

    def address(self, catno: int) -> str:
        """An entry's page, which is also its identifier outside the catalogue."""
        return f"{self.site_url}/entries/{catno}"
