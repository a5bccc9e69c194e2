"""The guard against server-side request forgery (SSRF): only public addresses are connected to.

Nothing here touches the network.
"""

import ipaddress
import re
from collections.abc import Sequence
from ipaddress import IPv4Address, IPv6Address, IPv6Network
from typing import NamedTuple
from urllib.parse import quote, urlsplit

from config import Network, settings
from portal.core.http.errors import RefusedAddressError

MAX_URL = 8000
_PORTS = {"http": 80, "https": 443}
_PUBLIC_NAME = re.compile(
    r"([\w-]+\.)+(?!(localhost|localdomain|local|internal)\.?$)[a-z][\w-]*\.?"
)
_NAT64 = IPv6Network("64:ff9b::/96")
_GLOBAL_UNICAST = IPv6Network("2000::/3")
# Older Pythons call parts of these global.
_SPECIAL = tuple(
    map(ipaddress.ip_network, ("192.0.0.0/24", "192.88.99.0/24", "2001::/23", "3fff::/20"))
)


class Target(NamedTuple):
    """The parts of a URL that a request needs."""

    is_secure: bool
    host: str
    port: int
    # With its query.
    path: str

    @property
    def authority(self) -> str:
        """The host, with the port unless that is the default: what the `Host` header holds."""
        host = f"[{self.host}]" if ":" in self.host else self.host
        return host if self.port == (443 if self.is_secure else 80) else f"{host}:{self.port}"

    @property
    def origin(self) -> str:
        return f"{'https' if self.is_secure else 'http'}://{self.authority}"


def parse_target(url: str) -> Target:
    """Splits an http or https URL, and refuses any other, or one that holds credentials."""
    try:
        if len(url) > MAX_URL or re.search(r"[\x00-\x1f\x7f]", url):
            raise ValueError
        parts = urlsplit(url)
        host = (parts.hostname or "").encode("idna").decode()
        if parts.scheme not in _PORTS or not re.fullmatch(r"[\w.:%-]+", host):
            raise ValueError
        path = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        path = quote(path, safe="%/?:@!$&'()*+,;=[]")
        target = Target(parts.scheme == "https", host, parts.port or _PORTS[parts.scheme], path)
    except ValueError:
        message = f"{url[:80]!r} is not a web address that starts with http:// or https://."
        raise RefusedAddressError(message) from None
    if parts.username is not None:
        raise RefusedAddressError("An address cannot hold a user name or a password.")
    return target


def is_allowed(address: str, private_networks: Sequence[Network] = ()) -> bool:
    """Whether a numeric address is public, or in one of the networks that are let through."""
    ip = ipaddress.ip_address(address)
    if isinstance(ip, IPv6Address):
        ip = _embedded_ipv4(ip) or ip
    if any(ip in network for network in private_networks):
        return True
    if any(ip in network for network in _SPECIAL):
        return False
    return ip.is_global and not ip.is_multicast and (ip.version == 4 or ip in _GLOBAL_UNICAST)


def _embedded_ipv4(ip: IPv6Address) -> IPv4Address | None:
    """The IPv4 address that a connection would end at."""
    return IPv4Address(ip.packed[-4:]) if ip in _NAT64 else ip.ipv4_mapped or ip.sixtofour


def allowed_addresses(host: str, addresses: Sequence[str]) -> list[str]:
    """Those of a host's addresses that may be connected to: one at least."""
    networks = settings().networks("private_networks")
    if allowed := [each for each in addresses if is_allowed(each, networks)]:
        return allowed
    named = host if host == addresses[0] else f"{host} is at {addresses[0]}, which"
    raise RefusedAddressError(
        f"{named} is not a public address. To allow it, add it to GRATICULE_PRIVATE_NETWORKS."
    )


def check_proxied(host: str, addresses: Sequence[str]) -> None:
    """Checks a host before a proxy is asked for it. The proxy may pick any of its addresses.

    Where only the proxy can resolve public names there are none, and the name must look public.
    """
    for address in addresses:
        allowed_addresses(host, [address])
    if not addresses and not _PUBLIC_NAME.fullmatch(host):
        raise RefusedAddressError(f"{host} is not a public name, and has no address here.")


def check_address(url: str) -> None:
    """Checks a URL that was just typed, as far as that is possible without a DNS lookup."""
    host = parse_target(url).host
    try:
        ipaddress.ip_address(host)
    except ValueError:
        return
    allowed_addresses(host, [host])
