"""An HTTP client that keeps its connection and adds as little time of its own as it can."""

import http.client
import time
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self
from urllib.parse import urlencode

from benchmarks.compare.processes import HOST


class AnswerError(Exception):
    """A server answered, but not with results."""


@dataclass(frozen=True)
class Request:
    path: str
    body: bytes | None = None
    media_type: str = ""
    # Where it is not GET, or POST with a body.
    method: str = ""

    @classmethod
    def get(cls, path: str, parameters: Mapping[str, object]) -> Self:
        given = {name: value for name, value in parameters.items() if value not in (None, "")}
        return cls(f"{path}?{urlencode(given)}")


class Client:
    def __init__(self, port: int, timeout: float, encodings: str = "identity") -> None:
        self._connection = http.client.HTTPConnection(HOST, port, timeout=timeout)
        self._encodings = encodings

    def close(self) -> None:
        self._connection.close()

    def send(self, request: Request) -> tuple[bytes, float]:
        """The body, and the seconds until its last byte."""
        reused = self._connection.sock is not None
        headers = {"Accept-Encoding": self._encodings}
        if request.body:
            headers["Content-Type"] = request.media_type
        method = request.method or ("POST" if request.body else "GET")
        started = time.perf_counter()
        try:
            self._connection.request(method, request.path, request.body, headers)
            response = self._connection.getresponse()
            body = response.read()
        except (OSError, http.client.HTTPException) as error:
            self.close()
            # Servers close idle connections, and browsers then try a new one.
            if reused and isinstance(error, ConnectionError):
                return self.send(request)
            raise
        seconds = time.perf_counter() - started
        if response.status != 200:
            raise AnswerError(f"HTTP {response.status}: {body[:200]!r}")
        return body, seconds


FAILURES = (AnswerError, OSError, http.client.HTTPException)
