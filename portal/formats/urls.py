"""Web addresses and DOIs, as tables and bibliographies write them."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from portal.formats.links import doi_among, link
from portal.formats.record import Link, LinkKind
from spatial.repair import Warn

_NEXT = re.compile(r"[\s;|,](?=(?:https?|ftps?)://|www\.)|[;|]\s", re.IGNORECASE)
# A library's proxy rewrites the resolver's name, and PubMed puts its label last.
_LABELLED = re.compile(
    r"(?i)(?:doi:? ?)?(?:(?:https?://)?(?:dx[.-]|www\.)?doi[.-]org[^/\s]*/)?"
    r"(10\.\d{4,9}/\S+?)\.?(?: \[doi\])?"
)


def links_in(text: str, warn: Warn, label: str = "", kind: LinkKind | None = None) -> list[Link]:
    """Parses a list of web addresses. What is no address is reported and left out."""
    links = []
    for piece in _NEXT.split(text):
        url = piece.strip(" \n;|,").removeprefix("<").removesuffix(">")
        found = link(url.replace(" ", "%20"), label, kind)
        if url and not found:
            warn(f"{url[:60]!r} is not a web address; it was left out")
        links += found
    return links


def doi_in(texts: Iterable[str]) -> str:
    """The DOI in the first text that is one, with whatever label or resolver a program gave it."""
    for text in texts:
        if found := _LABELLED.fullmatch(unquote(text) if text.startswith("http") else text):
            return found[1]
    return ""


def bare_doi(text: str) -> str:
    """Strips `doi:` or a resolver's address from a DOI. Other text stays as it is."""
    return doi_among((unquote(text) if "doi.org/" in text else text,)) or doi_in([text]) or text
