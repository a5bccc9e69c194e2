"""What a format's writer is given besides the entries."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING
from urllib.parse import quote

from portal.formats.record import Entry, Link, Record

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
    # The public files of the archived dataset with this catalogue number, if there is one.
    archived_files: Callable[[int], Iterable[Link]] = lambda catno: ()

    def identifier(self, catno: int) -> str:
        """What ISO calls an entry's record: its UUID, or else its page."""
        return f"{self.uuid_stem}{catno:08x}" if self.uuid_stem else self.address(catno)

    def address(self, catno: int) -> str:
        """An entry's page, which is also its identifier outside the catalogue."""
        return f"{self.site_url}/entries/{catno}"

    def links(self, entry: Entry) -> tuple[Link, ...]:
        """The links that every format writes: the record's own, then those to its public files."""
        return (*entry.record.links, *self.file_links(entry))

    def without_added_links(self, entry: Entry, sent: Record) -> Record:
        """A record that a client sent back, without the links to the entry's page and files.

        Stored, they would go on naming a file after it was hidden or removed.
        """
        added = {self.address(entry.catno), *(each.url for each in self.file_links(entry))}
        added -= {each.url for each in entry.record.links}
        return replace(sent, links=tuple(each for each in sent.links if each.url not in added))

    def downloads(self, entry: Entry) -> list[Link]:
        """To an entry's public files alone."""
        return [each for each in self.file_links(entry) if each.kind == "download"]

    def file_links(self, entry: Entry) -> Iterator[Link]:
        """To an entry's public files, attached or archived, and to the thumbnails of its images."""
        if entry.record.dataset:
            yield from self.archived_files(entry.catno)
        page = self.address(entry.catno)
        for each in entry.record.attachments:
            if each.is_public:
                url = f"{page}/files/{each.key}/{quote(each.name, safe='')}"
                yield Link(url, each.caption or each.name, "download", each.media_type)
                if each.thumbnail:
                    url = f"{page}/images/{each.key}/thumbnail.webp"
                    yield Link(url, each.caption, "thumbnail", "image/webp")
