"""A server on the loopback address that follows DataCite's REST API.

It follows https://support.datacite.org/docs/updating-metadata-with-the-rest-api and, for the
status codes, the controller of DataCite's own server (github.com/datacite/lupo).
"""

import base64
import json
from urllib.parse import unquote

import pytest

PREFIX, SITE = "10.80001", "https://maps.survey.example"
REPOSITORY, PASSWORD = "SURVEY.MAPS", "made-up password"
# Any other event leaves the state as it is.
MOVES = {
    ("draft", "publish"): "findable",
    ("draft", "register"): "registered",
    ("registered", "publish"): "findable",
    ("findable", "hide"): "registered",
}


class DataCite:
    """`dois` holds the attributes of each. `trouble(request)` may answer in its place."""

    def __init__(self, remote):
        self.dois, self.hidden_from_us, self.trouble = {}, set(), lambda request: False
        server = remote(lambda request: self.trouble(request) or self.reply(request))
        self.url, self.requests = server.url, server.requests

    def reply(self, request):
        status, body = self.answer(request)
        request.reply(json.dumps(body), status, Content_Type="application/json")

    def answer(self, request):
        given = base64.b64decode(request.headers.get("Authorization", "")[6:]).decode()
        is_known = given == f"{REPOSITORY}:{PASSWORD}"
        doi = unquote(request.path).removeprefix("/dois").removeprefix("/").lower()
        if request.command == "GET":
            found = self.dois.get(doi)
            is_seen = is_known and doi not in self.hidden_from_us
            if found and (is_seen or found["state"] == "findable"):
                return 200, self._document(doi)
            return _refusal(404, "The resource you are looking for doesn't exist.")
        if not is_known:
            return _refusal(401, "Bad credentials.")
        data = json.loads(request.body)["data"]
        if (data["type"], request.headers["Content-Type"]) != ("dois", "application/vnd.api+json"):
            return _refusal(400, "You need to provide a payload following the JSONAPI spec")
        sent = data["attributes"]
        if request.command == "POST" and (doi := sent["doi"].lower()) in self.dois:
            return 422, {"errors": [{"source": "doi", "title": "This DOI has already been taken"}]}
        if not doi.startswith(f"{PREFIX}/") or doi in self.hidden_from_us:
            return _refusal(403, "You are not authorized to access this resource.")
        if alternates := sent.pop("alternateIdentifiers", None):
            sent["identifiers"] = alternates
        event, is_new = sent.pop("event", None), doi not in self.dois
        whole = self.dois.get(doi, {"state": "draft"}) | sent
        whole["state"] = MOVES.get((whole["state"], event), whole["state"])
        if whole["state"] != "draft" and (fault := _fault(whole | {"doi": doi})):
            return 422, {"errors": [{"source": "xml", "title": fault}]}
        self.dois[doi] = whole
        return 201 if is_new else 200, self._document(doi)

    def _document(self, doi):
        return {"data": {"id": doi, "type": "dois", "attributes": self.dois[doi] | {"doi": doi}}}


def _refusal(status, title):
    return status, {"errors": [{"status": str(status), "title": title}]}


def _fault(attributes):
    """By the schema that InvenioRDM's `datacite` package carries."""
    from datacite import schema45

    said = {k: v for k, v in attributes.items() if v and k not in ("state", "identifiers")}
    if not said.get("url"):
        return "Can't be blank"
    return next((error.message for error in schema45.validator.iter_errors(said)), "")


@pytest.fixture
def datacite_api(remote, configure):
    api = DataCite(remote)
    account = {"datacite_repository": REPOSITORY, "datacite_password": PASSWORD}
    configure(datacite_url=api.url, doi_prefix=PREFIX, site_url=SITE, **account)
    configure(publisher_code="gs")
    return api
