"""Makes links from the addresses in files, and only from those that a browser can safely follow."""

import re

from portal.core.text.cleaning import line
from portal.formats.protocols import LAYERED, PROTOCOLS, layer_at, protocol_at, protocol_named
from portal.formats.record import Link, LinkKind

_ADDRESS = re.compile(r"(?:https?|ftps?)://[^/\s]|mailto:\S", re.IGNORECASE)
_DOI = re.compile(r"(?:doi:\s*|https?://(?:dx\.)?doi\.org/)?(10\.\d{4,9}/\S+)", re.IGNORECASE)
_FILE = re.compile(r"\.(?:zip|gz|pdf|tiff?|csv|gpkg|km[lz]|xlsx?|nc)$", re.IGNORECASE)

# The parts of a link that only some have, under the names that `link` takes them by.
DETAILS = ("protocol", "layer", "format", "size")


def is_followable(address: str) -> bool:
    """Whether an address is safe to show as a link."""
    return bool(_ADDRESS.match(address.strip()))


def link(
    url: object,
    label: object = "",
    kind: LinkKind | None = None,
    media_type: object = "",
    *,
    protocol: object = "",
    layer: object = "",
    format: object = "",
    size: object = "",
) -> list[Link]:
    """The link, or nothing for what is no web address. With no `kind`, the address decides."""
    address = line(url)
    if address.startswith("www."):
        address = f"http://{address}"
    if not is_followable(address):
        return []
    code = protocol_named(line(protocol)) if protocol else ""
    if not code and kind in (None, "service"):
        code = protocol_at(address)
    if not kind:
        kind = PROTOCOLS[code].kind if code else "download" if _FILE.search(address) else "page"
    name = line(layer) or (layer_at(address) if code in LAYERED else "")
    return [
        Link(address, line(label), kind, line(media_type), code, name, line(format), line(size))
    ]


def deduplicate(links: list[Link]) -> tuple[Link, ...]:
    """Keeps the first link to each address, and to each service and layer there."""
    first: dict[tuple[str, str, str], Link] = {}
    for each in links:
        first.setdefault((each.url, each.protocol, each.layer), each)
    return tuple(first.values())


def doi_among(identifiers: tuple[str, ...]) -> str:
    """The first DOI among some identifiers, or ""."""
    return next((found[1] for each in identifiers if (found := _DOI.fullmatch(each))), "")
