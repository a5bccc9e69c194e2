"""An entry's links and public files, grouped and named by what a visitor can do with them."""

from dataclasses import dataclass

from flask import Flask, url_for

from phrases import gettext as _
from portal.formats.protocols import PROTOCOLS, protocol_of
from portal.formats.record import Attachment, Entry, Link
from portal.web.common.file_uploads import file_size
from portal.web.common.template_filters import safe_url
from portal.web.discovery.code_words import format_name, protocol_name
from portal.web.discovery.services import host_of

_GROUPS = {"download": "download", "service": "gis", "metadata": "metadata"}


@dataclass(frozen=True, slots=True)
class Way:
    """One way to get an entry. `url` is empty where a browser may not follow `address`."""

    name: str
    url: str
    address: str
    facts: tuple[str, ...]
    layer: str = ""
    comments: str = ""


def init_app(app: Flask) -> None:
    app.add_template_global(link_groups)
    app.add_template_filter(link_name)


def link_groups(entry: Entry) -> dict[str, list[Way]]:
    """By group: view, download, gis and metadata. Staff too see what the public will."""
    groups: dict[str, list[Way]] = {"view": [], "download": [], "gis": [], "metadata": []}
    groups["download"] += [_file(entry, f) for f in entry.record.attachments if f.is_public]
    # A GIS has least use for IIIF.
    for link in sorted(entry.record.links, key=lambda each: each.protocol.startswith("iiif")):
        protocol, group = protocol_of(link), _GROUPS.get(link.kind, "view")
        # The first is shown as a picture, and the second is for programs that embed a page.
        if link.kind == "thumbnail" or protocol == "oembed":
            continue
        for name in ("download", "gis") if protocol == "cog" else (group,):
            way = _link(link, name)
            if all((way.address, way.layer) != (e.address, e.layer) for e in groups[name]):
                groups[name].append(way)
    return groups


def link_name(label: str, protocol: str) -> str:
    """A link's own label, unless that only repeats its protocol."""
    known = PROTOCOLS.get(protocol)
    return protocol_name(protocol) if known and label in ("", known.label) else label


def _file(entry: Entry, file: Attachment) -> Way:
    url = url_for("attachments.file", catno=entry.catno, key=file.key, name=file.name)
    facts = (file.caption and file.name, format_name(file.media_type, file.name))
    told = tuple(filter(None, (*facts, file_size(file.size))))
    return Way(file.caption or file.name, url, url, told, comments=file.comments)


def _link(link: Link, group: str) -> Way:
    protocol, url = protocol_of(link), safe_url(link.url)
    kind = format_name(link.media_type, "" if link.url.count("/") < 3 else link.url)
    kind = link.format or kind if group in ("download", "metadata") else ""
    if protocol:
        kind = protocol_name(protocol) if group == "gis" else kind
    unnamed = {
        "page": _("Web page"),
        "download": _("Download"),
        "order": _("Order"),
        "abstract": _("Abstract"),
        "metadata": _("Metadata"),
        "service": _("Web service"),
    }
    name = link_name(link.label, protocol) or kind or unnamed[link.kind]
    place = "" if group == "gis" else (host_of(url) or link.url)
    facts = tuple(filter(None, ("" if kind == name else kind, link.size, place)))
    return Way(name, url, link.url.strip(), facts, link.layer)
