"""The client of a web-accessible folder: a server's list of XML files, and the folders in it."""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

from lxml import etree

from portal.core.http.client import fetch, joined
from portal.core.http.errors import DeclinedError, RemoteError, TooLargeError
from portal.exchange.harvesting.protocols.client import Item, short_key
from portal.exchange.harvesting.protocols.listings import Listing
from portal.formats import registry
from portal.formats.reading import ParsedRecord, ReadOptions, Reject, UnreadableError
from portal.formats.source import Source
from sheets.grids import Grids

MAX_FOLDERS = 1000


class Catalogue(Listing[str]):
    """A client of one folder. A record is known by its file's path in it."""

    page_size = 25

    def fetch_list(self) -> list[tuple[str, str]]:
        first, found = self._links(self.url)
        root = first[: first.rindex("/") + 1]
        files: dict[str, str] = {}
        folders = {root}
        while found:
            # Links that lead up or away, or sort the list, are passed over.
            if not (url := found.pop()).startswith(root) or "?" in url:
                continue
            if url.lower().endswith(".xml"):
                files[unquote(url.removeprefix(root))] = url
            elif url.endswith("/") and url not in folders:
                folders.add(url)
                if len(folders) > MAX_FOLDERS:
                    raise RemoteError(f"The folder has more than {MAX_FOLDERS:,} folders in it.")
                found += self._links(url)[1]
        return list(files.items())

    def items_of(self, key: str, listed: str) -> list[Item]:
        try:
            found = list(_records(fetch(listed, self.limits).body))
        except (DeclinedError, TooLargeError, UnreadableError) as error:
            found = [Reject(place="", reason=str(error))]
        found = found or [Reject(place="", reason="it holds no record in a format that is known")]
        if len(found) == 1:
            names = [key]
        else:
            own = (each.key if isinstance(each, ParsedRecord) else each.place for each in found)
            names = [f"{key}#{each}" for each in own]
        return [
            Item(
                short_key(name), each, listed, (each.key,) if isinstance(each, ParsedRecord) else ()
            )
            for name, each in zip(names, found, strict=True)
        ]

    def has(self, key: str) -> bool:
        """A file that cannot be read just now may still hold the record."""
        return any(
            item.key == key or (item.key == path and isinstance(item.found, Reject))
            for path, url in self.listed
            if key == short_key(path) or key.startswith(f"{path}#")
            for item in self.items_of(path, url)
        )

    def _links(self, url: str) -> tuple[str, list[str]]:
        """Where a list's redirects ended, without any query, and the addresses in it."""
        answer = fetch(url, self.limits)
        page = etree.fromstring(answer.body or b" ", etree.HTMLParser(no_network=True))
        base = (
            joined(answer.url, ".") if answer.url.count("/") < 3 else answer.url.partition("?")[0]
        )
        hrefs = () if page is None else (each.get("href", "") for each in page.iter("a"))
        return base, [joined(base, each.strip()).partition("#")[0] for each in hrefs]


def _records(document: bytes) -> Iterator[ParsedRecord | Reject]:
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        path = Path(folder, "record.xml")
        path.write_bytes(document)
        source = Source.of(path)
        # Only the readers of metadata in XML, which open no other file.
        formats = (each for each in registry.FORMATS.values() if ".xml" in each.suffixes)
        if format := next((each for each in formats if each.recognises(source)), None):
            for found in format.read(source, ReadOptions(grids=Grids((), ()))):
                if isinstance(found, ParsedRecord | Reject):
                    yield found
