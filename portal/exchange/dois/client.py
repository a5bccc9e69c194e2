"""The client of DataCite's REST API: https://support.datacite.org/docs/api"""

import base64
from typing import Any, NamedTuple
from urllib.parse import quote

import orjson

from config import settings
from portal.core.http.client import Limits, Response, fetch
from portal.core.http.errors import DeclinedError, RemoteError
from portal.core.text.cleaning import line

Json = dict[str, Any]

_LIMITS = Limits(size=20 * 2**20, seconds=30)
_JSON_API = "application/vnd.api+json"
_REFUSALS = (400, 401, 403, 404, 409, 422)
_MAX_REASON = 500


class Registration(NamedTuple):
    """What DataCite has of a DOI. `state` is "draft", "registered" or "findable"."""

    url: str
    state: str


def look_up(doi: str) -> Registration | None:
    """A DOI's registration, or None if there is none that this repository can see."""
    response = _send("GET", doi)
    return None if response.status == 404 else _registration(response)


def create(doi: str, attributes: Json) -> Registration:
    """Register a new DOI. A POST, because DataCite then refuses one that exists."""
    return _registration(_send("POST", "", attributes | {"doi": doi}))


def update(doi: str, attributes: Json) -> Registration:
    """Change these attributes of a DOI. DataCite keeps all others."""
    return _registration(_send("PUT", doi, attributes))


def _send(method: str, doi: str, attributes: Json | None = None) -> Response:
    chosen = settings()
    pair = f"{chosen.datacite_repository}:{chosen.datacite_password}".encode()
    headers = {"Authorization": f"Basic {base64.b64encode(pair).decode()}", "Accept": _JSON_API}
    body = None
    if attributes is not None:
        body = orjson.dumps({"data": {"type": "dois", "attributes": attributes}})
        headers["Content-Type"] = _JSON_API
    url = f"{chosen.datacite_url.rstrip('/')}/dois/{quote(doi)}".rstrip("/")
    return fetch(url, _LIMITS, method=method, body=body, headers=headers, allow=_REFUSALS)


def _registration(response: Response) -> Registration:
    if response.status in (401, 403, 404):
        raise RemoteError(
            f"DataCite answers HTTP {response.status}. Check the address, the repository's id and "
            "password, and that the prefix belongs to that repository."
        )
    try:
        answer = orjson.loads(response.body)
        if response.status in _REFUSALS:
            faults = (f"{each.get('source', '')} {each['title']}" for each in answer["errors"])
            raise DeclinedError(f"DataCite refuses it: {line('; '.join(faults))[:_MAX_REASON]}")
        attributes = answer["data"]["attributes"]
        return Registration(line(attributes.get("url") or ""), line(attributes["state"]))
    except (ValueError, TypeError, KeyError, AttributeError):
        raise RemoteError(f"The answer (HTTP {response.status}) is not DataCite's.") from None
