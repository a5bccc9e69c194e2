"""Security headers on every response: the content security policy, HSTS and others."""

from flask import Flask, Response, after_this_request, current_app

# A capability that needs more calls `allow`, or sets the header on its own responses.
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
    "Permissions-Policy": "camera=(), microphone=(), geolocation=(self), payment=()",
}
# Without includeSubDomains: a survey's other hosts are not ours to decide for.
HSTS = ("Strict-Transport-Security", "max-age=31536000")


class SecurityHeaders:
    """The security headers, computed once and added to every response."""

    def __init__(self, app: Flask) -> None:
        self._policy = _headers(app.config.get("CONTENT_POLICY", CONTENT_POLICY))

    def complete(self, headers: list[tuple[str, str]], is_https: bool) -> None:
        present = {name for name, _value in headers}
        headers += [header for header in HEADERS.items() if header[0] not in present]
        # A response with a policy of its own also decides who may frame it.
        if "Content-Security-Policy" not in present:
            headers += self._policy
        if is_https:
            headers.append(HSTS)


def allow(app: Flask, directive: str, source: str) -> None:
    """Add a source to the content security policy, from an `init_app`."""
    policy = app.config.setdefault("CONTENT_POLICY", dict(CONTENT_POLICY))
    policy[directive] = f"{policy.get(directive, CONTENT_POLICY['default-src'])} {source}"


def allow_outside_data() -> None:
    """Let this one page load pictures and data from any site, but still no code or styles.

    A service names further hosts in its answers, so they cannot be listed beforehand.
    """
    policy = dict(current_app.config.get("CONTENT_POLICY", CONTENT_POLICY))
    for directive in ("img-src", "connect-src"):
        policy[directive] = f"{policy.get(directive, policy['default-src'])} https: http:"

    @after_this_request
    def widen(response: Response) -> Response:
        response.headers.update(_headers(policy))
        return response


def _headers(policy: dict[str, str]) -> list[tuple[str, str]]:
    written = "; ".join(f"{directive} {sources}" for directive, sources in policy.items())
    return [("Content-Security-Policy", written), ("X-Frame-Options", "SAMEORIGIN")]
