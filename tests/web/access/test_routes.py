"""Every route, for every role, against the expectations in the TOML files beside this one.

A capability lists its routes in a file of its own, as `"endpoint" = "who"`, or as
`"endpoint POST" = "who"` where methods differ. Who is `anyone`, `signed-in`, `all-staff`, or
roles between spaces; or `nobody`, for a protocol that takes an API token and never a session.
Where a route takes an entry, that is someone else's draft.
"""

import tomllib
from pathlib import Path

import pytest
from werkzeug.routing.converters import AnyConverter, NumberConverter, UUIDConverter

from portal.core.accounts.roles import ROLES

STAFF = {"staff", "qc", "division", "metadata", "data-administrator", "sales", "administrator"}
# Each adds one right to those of `staff`, so they are tried only on the routes where one matters.
ADDED = {"group-editor", "institute-editor", "general-editor", "validator"}
ADDED |= {"query-editor", "weight-reader", "bulk-evaluator"}
STAFF |= ADDED
# An outsider has an account, but no role.
SIGNED_IN = {*STAFF, "contributor", "outsider"}
GROUPS = {
    "nobody": set(),
    "all-staff": STAFF,
    "signed-in": SIGNED_IN,
    "anyone": {*SIGNED_IN, "anonymous"},
}
EXPECTED = {
    route: {each for word in who.split() for each in GROUPS.get(word, {word})}
    for file in Path(__file__).parent.glob("*.toml")
    for route, who in tomllib.loads(file.read_text()).items()
}


def routes(app):
    for rule in app.url_map.iter_rules():
        for method in sorted(rule.methods - {"HEAD", "OPTIONS"}):
            yield (
                rule,
                method,
                EXPECTED.get(f"{rule.endpoint} {method}", EXPECTED.get(rule.endpoint)),
            )


def address(rule, catno):
    values = {name: example(converter) for name, converter in rule._converters.items()}
    return rule.build(values | ({"catno": catno} if "catno" in values else {}))[1]


def example(converter):
    if isinstance(converter, AnyConverter):
        return min(converter.items)
    if isinstance(converter, UUIDConverter):
        return "00000000-0000-0000-0000-000000000000"
    return 1 if isinstance(converter, NumberConverter) else "x"


def outcome(response):
    if response.status_code >= 500:
        return "fails"
    to_sign_in = (response.location or "").startswith("/login?next=")
    return "is refused" if response.status_code in (401, 403) or to_sign_in else "gets in"


def test_every_route_is_declared_public_or_guarded(app):
    assert set(ROLES) <= SIGNED_IN
    assert [rule.endpoint for rule, _, who in routes(app) if who is None] == []
    assert {route.split()[0] for route in EXPECTED} <= set(app.view_functions)
    assert [
        rule.endpoint
        for rule, _, who in routes(app)
        if who
        and "anonymous" not in who
        and not hasattr(app.view_functions[rule.endpoint], "needs")
    ] == []


def test_each_role_gets_into_its_own_routes_and_no_others(app, catalog, visitor, client_as):
    def client_of(role):
        roles = [] if role == "outsider" else [role]
        return visitor() if role == "anonymous" else client_as(*roles)

    clients = {role: client_of(role) for role in sorted(GROUPS["anyone"])}
    entry, wrong = catalog.draft("A draft", by="someone"), []
    for rule, method, who in routes(app):
        matters = who and "staff" not in who and (who & ADDED or "catno" in rule.arguments)
        for role in [role for role in clients if matters or role not in ADDED]:
            # The page that says no is the same for all staff, and takes longer than the guard.
            is_brief = role in STAFF - {"staff"} and role not in (who or ())
            headers = {"Accept": "application/json"} if is_brief else {}
            response = clients[role].open(
                address(rule, entry.catno), method=method, headers=headers
            )
            response.close()
            if outcome(response) != ("gets in" if role in (who or ()) else "is refused"):
                wrong.append(f"{role} {outcome(response)} at {method} {rule}")
            if rule.endpoint == "account.logout":
                clients[role] = client_of(role)
            if method != "GET" and "catno" in rule.arguments and response.status_code < 400:
                entry = catalog.draft("A draft", by="someone")
    assert wrong == []


@pytest.mark.parametrize("headers", [{}, {"Sec-Fetch-Site": "cross-site"}])
def test_no_page_takes_a_post_without_its_csrf_token(app, client_as, headers):
    from portal.web.middleware.auth import COOKIE

    forger = app.test_client()
    forger.set_cookie(COOKIE, client_as("administrator").get_cookie(COOKIE).value)
    # A mail program leaves by a secret address, with no cookie or token (RFC 8058).
    cookieless = ("/api", "/csw", "/oai", "/stac", "/follow/leave/")
    for rule, method, _ in routes(app):
        if method != "GET" and not rule.rule.startswith(cookieless):
            response = forger.open(address(rule, 1), method=method, headers=headers)
            assert (response.status_code, "another site" in response.text) == (400, True), rule
