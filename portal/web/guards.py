"""What holds for every request and every answer."""

from flask import Flask, Response, current_app, request

from portal.errors import BadInputError

# A capability that needs more calls `allow`, or sets the header on its own answers.
CONTENT_POLICY = {
    "default-src": "'self'",
    "img-src": "'self' data:",
    "object-src": "'none'",
    "base-uri": "'none'",
    "form-action": "'self'",
    "frame-ancestors": "'self'",
}
HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "strict-origin-when-cross-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "Permissions-Policy": "camera=(), microphone=(), geolocation=(), payment=()",
}


def init_app(app: Flask) -> None:
    app.before_request_funcs.setdefault(None, []).insert(0, _refuse_nul)
    app.after_request(_add_headers)


def allow(app: Flask, directive: str, source: str) -> None:
    """Add a source to the content security policy."""
    policy = app.config.setdefault("CONTENT_POLICY", dict(CONTENT_POLICY))
    policy[directive] = f"{policy.get(directive, CONTENT_POLICY['default-src'])} {source}"


def _refuse_nul() -> None:
    if "\0" in request.path:
        raise BadInputError("The address holds a NUL character.")
    for name, value in request.args.items(multi=True):
        if "\0" in name:
            raise BadInputError("The name of a parameter holds a NUL character.")
        if "\0" in value:
            raise BadInputError(f"{name[:30]} holds a NUL character.", name)


def _add_headers(response: Response) -> Response:
    policy = current_app.config.get("CONTENT_POLICY", CONTENT_POLICY)
    written = "; ".join(f"{directive} {sources}" for directive, sources in policy.items())
    for name, value in (HEADERS | {"Content-Security-Policy": written}).items():
        response.headers.setdefault(name, value)
    return response
