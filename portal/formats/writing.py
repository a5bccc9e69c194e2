"""What a format's writer is given besides the entries."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING
from urllib.parse import quote

from portal.formats.record import Entry, Link

if TYPE_CHECKING:
    from sheets.grids import Grids


@dataclass(frozen=True, kw_only=True)
class WriteOptions:
    """What a writer may need to know besides the entries."""

    grids: "Grids"
    # The portal's public address, without a closing slash.
    site_url: str
    site_name: str
    # Told of whatever the format cannot hold.
    warn: Callable[[str], None] = lambda message: None
    # The start of the catalogue's UUIDs, where it names its records by them.
    uuid_stem: str = ""

    def identifier(self, catno: int) -> str:
        """What ISO calls an entry's record: its UUID, or else its page."""
        return f"{self.uuid_stem}{catno:08x}" if self.uuid_stem else self.address(catno)

    def address(self, catno: int) -> str:
        """An entry's page, which is also its identifier outside the catalogue."""
        return f"{self.site_url}/entries/{catno}"

    def links(self, entry: Entry) -> tuple[Link, ...]:
        """The links that every format writes: the record's own, then those to its public files."""
        return (*entry.record.links, *self.file_links(entry))

    def file_links(self, entry: Entry) -> Iterator[Link]:
        """To an entry's public files, and to the thumbnails of its images."""
        page = self.address(entry.catno)
        for each in entry.record.attachments:
            if each.is_public:
                url = f"{page}/files/{each.key}/{quote(each.name, safe='')}"
                yield Link(url, each.caption or each.name, "download", each.media_type)
                if each.thumbnail:
                    url = f"{page}/images/{each.key}/thumbnail.webp"
                    yield Link(url, each.caption, "thumbnail", "image/webp")
