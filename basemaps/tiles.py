"""The optional tile layer under the map, from the setting `GRATICULE_TILES`."""

import difflib
import functools
import html
import re
from dataclasses import dataclass
from urllib.parse import urlsplit

DEFAULT_MAX_ZOOM = 18

_PLACEHOLDER = re.compile(r"\{([^{}]*)\}")
# What Leaflet fills in by itself.
_FILLED = {"x", "y", "-y", "z", "s", "r"}


class TilesError(ValueError):
    """The setting names no usable tile layer."""


@dataclass(frozen=True, slots=True)
class Tiles:
    url: str
    # HTML, as Leaflet shows it.
    attribution: str
    max_zoom: int = DEFAULT_MAX_ZOOM
    subdomains: tuple[str, ...] = ("a", "b", "c")

    @property
    def origin(self) -> str:
        """The source that a Content-Security-Policy must allow images from."""
        address = urlsplit(self.url)
        if not address.netloc:
            return "'self'"
        return f"{address.scheme}://" + re.sub(r"^.*\{s\}[^.]*", "*", address.netloc)


@functools.cache
def tile_layer(setting: str) -> Tiles | None:
    """From an xyzservices name, or a URL template and the credit after it. None for nothing."""
    setting = setting.strip()
    if not setting:
        return None
    return _from_template(setting) if "/" in setting else _from_name(setting)


def _from_template(setting: str) -> Tiles:
    url, _, credit = setting.partition(" ")
    if not re.match(r"https?://[\w{][\w{}.:-]*/|/[^/]", url):
        raise TilesError("GRATICULE_TILES: a tile address must start with https://, http:// or /.")
    used = set(_PLACEHOLDER.findall(url))
    if not ({"x", "z"} <= used and used & {"y", "-y"}):
        raise TilesError("GRATICULE_TILES: the tile address must contain {z}, {x} and {y}.")
    if unfilled := sorted(used - _FILLED):
        raise TilesError(f"GRATICULE_TILES: put a value in place of {{{unfilled[0]}}}.")
    return Tiles(url, html.escape(credit.strip()))


def _from_name(name: str) -> Tiles:
    from xyzservices import providers  # reads its whole catalogue when imported

    # A family's name stands for its first layer, as it does in folium.
    family = {key.lower(): each for key, each in providers.items()}.get(name.lower())
    if family and "url" not in family:
        name = next(iter(family.flatten()))
    try:
        provider = providers.query_name(name)
    except ValueError:
        close = difflib.get_close_matches(name, providers.flatten(), n=1, cutoff=0.5)
        raise TilesError(
            f"GRATICULE_TILES: no tile provider is called {name!r}. Use an xyzservices name such "
            f"as {close[0] if close else 'OpenStreetMap.Mapnik'}, or an address with "
            "{z}, {x} and {y}."
        ) from None
    if provider.requires_token():
        raise TilesError(
            f"GRATICULE_TILES: {provider.name} needs a key. Give its address with the key in it: "
            f"{provider.url}"
        )
    return Tiles(
        provider.build_url(fill_subdomain=False, scale_factor="{r}"),
        provider.get("html_attribution", provider.attribution),
        provider.get("max_zoom", DEFAULT_MAX_ZOOM),
        tuple(provider.get("subdomains", "abc")),
    )
