"""CORS middleware: any site may read the protocols, which ignore cookies and so leak nothing."""

import re

from flask import Flask, Response, request

_OPEN = re.compile(
    r"/(api|stac)(/.*)?|/embed/.*|/csw/?|/oai/?|/feed\.atom|/opensearch\.xml|/catalog\.jsonld"
)


def init_app(app: Flask) -> None:
    app.after_request(_allow_any_site)


def _allow_any_site(response: Response) -> Response:
    if _OPEN.fullmatch(request.path):
        response.headers["Access-Control-Allow-Origin"] = "*"
        if request.method == "OPTIONS":
            # Without Authorization: a personal token does not belong in another site's script.
            response.headers["Access-Control-Allow-Headers"] = "Content-Type"
            response.headers["Access-Control-Max-Age"] = "86400"
    return response
