"""Building records as XML, and writing many of them to one file or to a zip."""

import itertools
import zipfile
from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from pathlib import Path

from lxml import etree

from portal.core.text.cleaning import for_xml
from portal.formats.record import Entry
from portal.formats.xml import Element

_DECLARATION = b'<?xml version="1.0" encoding="UTF-8"?>\n'


class Builder:
    """Adds elements by paths such as `title/gco:CharacterString`."""

    def __init__(self, namespaces: Mapping[str, str], default: str = "") -> None:
        self.namespaces = dict(namespaces)
        self.default = default

    def tag(self, name: str) -> str:
        prefix, _, local = name.rpartition(":")
        prefix = prefix or self.default
        return f"{{{self.namespaces[prefix]}}}{local}" if prefix else local

    def root(self, name: str) -> Element:
        return etree.Element(self.tag(name), nsmap=self.namespaces)

    def add(self, parent: Element, path: str, text: str = "", **attributes: str) -> Element:
        """A new element for each step; the last gets the text and attributes, and is returned."""
        for step in path.split("/"):
            parent = etree.SubElement(parent, self.tag(step))
        parent.text = for_xml(text) or None
        for name, value in attributes.items():
            parent.set(name, for_xml(value))
        return parent

    def each(self, parent: Element, path: str, *texts: str) -> None:
        """One for each text that is not empty."""
        for text in filter(None, texts):
            self.add(parent, path, text)


def decimal(number: float) -> str:
    """Formats a number with every digit and no exponent, which XML's decimals do not allow."""
    return f"{Decimal(repr(float(number))):f}"


def write_each(
    entries: Iterable[Entry],
    path: Path,
    element: Callable[[Entry], Element],
    whole: tuple[bytes, bytes] = (b"<records>\n", b"</records>\n"),
    around: tuple[bytes, bytes] = (b"", b""),
) -> None:
    """Writes entries as XML.

    A `.zip` gets a file each. Elsewhere one record stands alone, and several inside `whole`.
    """

    def serialised(entry: Entry) -> bytes:
        return etree.tostring(element(entry), encoding="utf-8", pretty_print=True)

    if path.suffix.lower() == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for entry in entries:
                archive.writestr(f"{entry.catno}.xml", _DECLARATION + serialised(entry))
        return
    rest = iter(entries)
    first = list(itertools.islice(rest, 2))
    if len(first) == 1:
        whole = around = (b"", b"")
    with path.open("wb") as file:
        file.write(_DECLARATION + whole[0])
        for entry in itertools.chain(first, rest):
            file.write(around[0] + serialised(entry) + around[1])
        file.write(whole[1])
