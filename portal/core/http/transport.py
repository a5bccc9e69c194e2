"""Sends one request with urllib3: to an address that the SSRF guard checked, or to the proxy."""

import socket
import ssl
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from contextlib import ExitStack, suppress
from typing import Any, NamedTuple

import urllib3
from urllib3 import BaseHTTPResponse
from urllib3.exceptions import ConnectTimeoutError

from portal.core.http import ssrf
from portal.core.http.deadline import Deadline
from portal.core.http.errors import RemoteError

_CONNECT_SECONDS = 10
# Behind a proxy, the local resolver may never answer for a public name.
_PROXIED_LOOKUP_SECONDS = 2


class Request(NamedTuple):
    """One request, with no redirects."""

    method: str
    target: ssrf.Target
    headers: Mapping[str, str]
    body: bytes | None


def send(request: Request, deadline: Deadline, opened: ExitStack) -> BaseHTTPResponse:
    """Gives the response with its body unread. Closing `opened` closes the connection."""
    target = request.target
    tls: dict[str, Any] = {"ssl_context": ssl.create_default_context()} if target.is_secure else {}

    def through(pool: urllib3.HTTPConnectionPool, path: str, seconds: float) -> BaseHTTPResponse:
        _enforce(deadline, opened.enter_context(pool), opened)
        response = pool.urlopen(
            request.method,
            path,
            request.body,
            {"Host": target.authority, **request.headers},
            timeout=urllib3.Timeout(connect=min(seconds, _CONNECT_SECONDS), read=deadline.left()),
            retries=False,
            redirect=False,
            assert_same_host=False,
            preload_content=False,
            decode_content=False,
        )
        return opened.enter_context(response)

    def direct(address: str, seconds: float) -> BaseHTTPResponse:
        # The pool gets the checked address, so the name is never looked up a second time.
        if not target.is_secure:
            return through(urllib3.HTTPConnectionPool(address, target.port), target.path, seconds)
        pool = urllib3.HTTPSConnectionPool(address, target.port, server_hostname=target.host, **tls)
        return through(pool, target.path, seconds)

    if proxy := _proxy_for(target, tls):
        addresses: list[str] = []
        with suppress(OSError):
            addresses = _resolve(target.host, min(deadline.left(), _PROXIED_LOOKUP_SECONDS))
        ssrf.check_proxied(target.host, addresses)
        path = target.path
        if not target.is_secure:  # It is forwarded; HTTPS goes through a CONNECT tunnel.
            path = target.origin + path
            request = request._replace(headers={**request.headers, **proxy.proxy_headers})
        return through(proxy.connection_from_url(target.origin), path, deadline.left())
    *others, last = ssrf.allowed_addresses(target.host, _resolve(target.host, deadline.left()))
    for address in others:
        with suppress(ConnectTimeoutError):  # A refused connection is one too.
            return direct(address, deadline.left() / 2)
    return direct(last, deadline.left())


def _proxy_for(target: ssrf.Target, tls: dict[str, Any]) -> urllib3.ProxyManager | None:
    """The proxy that `HTTPS_PROXY`, `HTTP_PROXY` and `NO_PROXY` choose, if any."""
    from requests import utils as environment  # 5 MB, which few processes need

    url = environment.select_proxy(target.origin, environment.get_environ_proxies(target.origin))
    if not url:
        return None
    url = url if "://" in url else f"http://{url}"
    try:
        name, password = environment.get_auth_from_url(url)
        headers = urllib3.make_headers(proxy_basic_auth=f"{name}:{password}") if name else {}
        return urllib3.ProxyManager(environment.urldefragauth(url), proxy_headers=headers, **tls)
    except ValueError:
        # The error may quote the proxy's password.
        raise RemoteError("The proxy's address must read like http://proxy.example:3128.") from None


def _enforce(deadline: Deadline, pool: urllib3.HTTPConnectionPool, opened: ExitStack) -> None:
    """Puts the pool's sockets under the deadline, by the hook that urllib3 uses for SOCKS."""

    class Watched(pool.ConnectionCls):  # type: ignore[misc,name-defined]
        def _new_conn(self) -> socket.socket:
            connected: socket.socket = opened.enter_context(super()._new_conn())
            opened.enter_context(deadline.watching(connected))
            connected.settimeout(deadline.left())
            self.timeout = connected.gettimeout()
            return connected

    pool.ConnectionCls = Watched


def _resolve(host: str, seconds: float) -> list[str]:
    """Looks a name up on a thread, since the system's resolver takes no timeout."""
    found: Future[list[str]] = Future()

    def resolve() -> None:
        try:
            listed = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
            found.set_result([str(each[4][0]) for each in listed])
        except (OSError, ValueError) as error:
            found.set_exception(error)

    threading.Thread(target=resolve, daemon=True).start()
    return found.result(seconds + 0.001)
