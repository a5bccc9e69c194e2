"""An OpenID Connect provider on the loopback address, run by Authlib's authorization server."""

from contextlib import ExitStack
from types import SimpleNamespace

import pytest

from config import settings

CLIENT, SECRET = "graticule", "Made-up~secret+with/odd:signs%"
CALLBACK = "/login/oidc/callback"
ROLES = "Geologists=staff; cn=Admins,ou=groups = administrator, sales; reviewers=qc"


def provider_app(state):
    """Signs in `state.person` unasked. It insists on PKCE, a nonce and the client's secret."""
    import flask
    from authlib.integrations.flask_oauth2 import AuthorizationServer
    from authlib.oauth2 import rfc6749, rfc7636
    from authlib.oidc.core import (
        AuthorizationCodeMixin,
        AuthorizationSessionMixin,
        OpenIDCode,
        UserInfo,
    )
    from joserfc import jwt
    from joserfc.jwk import KeySet

    codes, people = {}, {}

    class Client(rfc6749.ClientMixin):
        id_token_signed_response_alg = "ES256"

        def get_client_id(self):
            return CLIENT

        def get_allowed_scope(self, scope):
            return scope

        def check_redirect_uri(self, uri):
            return uri.endswith(CALLBACK)

        def check_client_secret(self, secret):
            return secret == state.secret

        def check_endpoint_auth_method(self, method, endpoint):
            return method == state.method

        def check_response_type(self, kind):
            return kind == "code"

        def check_grant_type(self, kind):
            return kind == "authorization_code"

    class Code(SimpleNamespace, AuthorizationCodeMixin):
        def get_redirect_uri(self):
            return self.redirect_uri

        def get_scope(self):
            return self.scope

        def get_nonce(self):
            return self.nonce

        def get_auth_time(self):
            return None

    class Grant(rfc6749.AuthorizationCodeGrant):
        def save_authorization_code(self, code, request):
            assert request.payload.data["code_challenge_method"] == "S256"
            codes[code] = Code(code=code, person=request.user, **request.payload.data)

        def query_authorization_code(self, code, client):
            return codes.get(code)

        def delete_authorization_code(self, code):
            del codes[code.code]

        def authenticate_user(self, code):
            return code.person

    class IdTokens(OpenIDCode):
        def exists_nonce(self, nonce, request):
            return False

        def get_client_claims(self, client):
            return {"iss": state.url, "aud": [CLIENT]}

        def generate_user_info(self, person, scope, claims=None):
            return UserInfo(person if state.is_talkative else {"sub": person["sub"]})

    class Pkce(rfc7636.CodeChallenge):
        def is_code_challenge_required(self, request):
            return True

    class Server(AuthorizationServer):
        def resolve_jwks(self):
            return KeySet([state.key])

    class Visit(AuthorizationSessionMixin):
        def get_user(self):
            return state.person

    app = flask.Flask(__name__)
    server = Server(
        app,
        query_client=lambda name: Client() if name == CLIENT else None,
        save_token=lambda token, request: people.update({token["access_token"]: request.user}),
    )
    server.register_grant(Grant, [IdTokens(require_nonce=True), Pkce()])

    @app.before_request
    def be_down():
        return ("Out of order", 502) if state.is_down else None

    @app.get("/.well-known/openid-configuration")
    def describe():
        paths = {"authorization_endpoint": "authorize", "token_endpoint": "token"}
        paths |= {"jwks_uri": "keys", "userinfo_endpoint": "userinfo"}
        said = {"issuer": state.url, "token_endpoint_auth_methods_supported": [state.method]}
        return said | {name: f"{state.url}/{path}" for name, path in paths.items()} | state.metadata

    @app.get("/authorize")
    def authorize():
        grant = server.get_consent_grant(session=Visit())
        return server.create_authorization_response(grant_user=state.person, grant=grant)

    @app.get("/userinfo")
    def userinfo():
        return people[flask.request.authorization.token]

    @app.post("/token")
    def token():
        answer = server.create_token_response()
        if answer.status_code != 200 or (not state.lies and state.signing_key is state.key):
            return answer
        true = jwt.decode(answer.json["id_token"], state.key, ["ES256"])
        false = jwt.encode(true.header, true.claims | state.lies, state.signing_key, ["ES256"])
        return answer.json | {"id_token": false}

    app.add_url_rule("/keys", "keys", lambda: KeySet([state.key]).as_dict(private=False))
    return app


class Provider:
    """`lies` are put into the ID token, and `metadata` into the discovery document."""

    def __init__(self):
        from joserfc.jwk import ECKey

        self.key = self.signing_key = ECKey.generate_key("P-256", {"kid": "1"})
        self.secret, self.method, self.lies, self.metadata = SECRET, "client_secret_basic", {}, {}
        self.is_down, self.is_talkative, self.person = False, True, None

    def answer(self, client, wanted="", **claims):
        """Begins a sign-in, and gives the address that the provider sends the browser back to."""
        import requests

        usual = {"sub": "1001", "preferred_username": "ada", "name": "Ada Example"}
        usual |= {"email": "ada@survey.example", "email_verified": True, "groups": ["geologists"]}
        self.person = {name: v for name, v in (usual | claims).items() if v is not None}
        start = client.get("/login/oidc", query_string={"next": wanted})
        assert start.location.startswith(self.url)
        back = requests.get(start.location, allow_redirects=False, timeout=10)
        return back.headers["Location"].removeprefix("http://localhost")

    def sign_in(self, client, wanted="", **claims):
        return client.get(self.answer(client, wanted, **claims), follow_redirects=True)


@pytest.fixture
def configure(monkeypatch):
    """`configure(second_factor="staff")` changes settings for the rest of the test."""

    def change(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"GRATICULE_{name.upper()}", value)
        settings.cache_clear()

    return change


@pytest.fixture
def provider(configure):
    from tests.support.clients import serving

    state = Provider()
    with ExitStack() as running:
        state.url = running.enter_context(serving(provider_app(state)))
        client = {"oidc_client_id": CLIENT, "oidc_client_secret": SECRET, "oidc_roles": ROLES}
        configure(oidc_issuer=state.url, oidc_name="Survey ID", **client)
        configure(private_networks="127.0.0.1")
        yield state
