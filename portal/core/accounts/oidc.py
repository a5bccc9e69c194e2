"""The client's side of OpenID Connect: the authorization code flow, with PKCE, state and nonce.

Authlib builds the requests and checks the ID token. They are sent by `portal.core.http`, so that
its SSRF guard, limits and proxy apply.
"""

import base64
import secrets
from dataclasses import dataclass, field
from typing import Any
from urllib.parse import quote, urlencode

import orjson

from config import is_confidential, settings
from portal.core import clock
from portal.core.http.client import Limits, fetch
from portal.core.http.errors import RemoteError

Json = dict[str, Any]

_LIMITS = Limits(size=2**20, seconds=5)
_CLOCK_SKEW_SECONDS = 120
# Never "none", nor a shared secret.
_ALGORITHMS = [f"{kind}{bits}" for kind in ("RS", "PS", "ES") for bits in (256, 384, 512)]
_ALGORITHMS += ["EdDSA", "Ed25519"]
_ENDPOINTS = ("authorization_endpoint", "token_endpoint", "jwks_uri")


def _random() -> str:
    return secrets.token_urlsafe(32)


@dataclass(frozen=True, slots=True)
class Attempt:
    """The secrets of one sign-in, which the browser that began it must bring back."""

    redirect_uri: str
    state: str = field(default_factory=_random, repr=False)
    nonce: str = field(default_factory=_random, repr=False)
    verifier: str = field(default_factory=_random, repr=False)


def authorization_url(attempt: Attempt) -> str:
    """Where to send the browser. Raises `RemoteError` if the provider does not answer."""
    from authlib.oauth2.rfc6749.parameters import prepare_grant_uri
    from authlib.oauth2.rfc7636 import create_s256_code_challenge

    scopes = dict.fromkeys(["openid", *settings().oidc_scopes.replace(",", " ").split()])
    url: str = prepare_grant_uri(
        _discover()["authorization_endpoint"],
        settings().oidc_client_id,
        "code",
        attempt.redirect_uri,
        " ".join(scopes),
        attempt.state,
        nonce=attempt.nonce,
        code_challenge=create_s256_code_challenge(attempt.verifier),
        code_challenge_method="S256",
    )
    return url


def claims_for(attempt: Attempt, code: str) -> Json:
    """Exchange a code for what the provider says of the person, or raise `RemoteError`."""
    provider = _discover()
    answer = _exchange(provider, attempt, code)
    claims = _verified_claims(provider, attempt, answer)
    wanted = ["email", *([settings().oidc_groups_claim] if settings().oidc_roles else [])]
    endpoint = provider.get("userinfo_endpoint")
    if not endpoint or all(claim(claims, name) is not None for name in wanted):
        return claims
    more = _json(endpoint, headers={"Authorization": f"Bearer {answer['access_token']}"})
    if more.get("sub") != claims["sub"]:
        raise RemoteError("Its UserInfo is about another person than its ID token.")
    # An address is verified only by the answer that gave it.
    if "email" in claims and more.get("email") != claims["email"]:
        more.pop("email_verified", None)
    elif "email" not in claims:
        claims.pop("email_verified", None)
    return more | claims


def claim(claims: Json, name: str) -> Any:
    """A claim by its name, which may be a URL, or else by a path with dots. None if absent."""
    if name in claims:
        return claims[name]
    found: Any = claims
    for step in name.split("."):
        found = found.get(step) if isinstance(found, dict) else None
    return found


def _discover() -> Json:
    issuer = settings().oidc_issuer.rstrip("/")
    provider = _json(f"{issuer}/.well-known/openid-configuration")
    if (named := str(provider.get("issuer"))).rstrip("/") != issuer:
        raise RemoteError(f"It calls itself {named[:200]!r}, unlike GRATICULE_OIDC_ISSUER.")
    for name in (*_ENDPOINTS, *filter(provider.get, ["userinfo_endpoint"])):
        url = str(provider.get(name))
        if not (is_confidential(url) and url.isprintable()):
            raise RemoteError(f"Its {name} is not an https:// address.")
    return provider


def _exchange(provider: Json, attempt: Attempt, code: str) -> Json:
    client, secret = settings().oidc_client_id, settings().oidc_client_secret
    form = {
        "grant_type": "authorization_code",
        "code": code,
        "redirect_uri": attempt.redirect_uri,
        "code_verifier": attempt.verifier,
    }
    headers = {"Content-Type": "application/x-www-form-urlencoded"}
    methods = str(provider.get("token_endpoint_auth_methods_supported"))
    if "client_secret_post" in methods and "client_secret_basic" not in methods:
        form |= {"client_id": client, "client_secret": secret}
    else:
        pair = f"{quote(client, safe='')}:{quote(secret, safe='')}"
        headers["Authorization"] = f"Basic {base64.b64encode(pair.encode()).decode()}"
    body = urlencode(form).encode()
    answer = _json(provider["token_endpoint"], body=body, headers=headers, allow=(400, 401))
    if not all(isinstance(answer.get(name), str) for name in ("id_token", "access_token")):
        raise RemoteError(f"It gives no ID token, but {str(answer.get('error'))[:60]!r}.")
    return answer


def _verified_claims(provider: Json, attempt: Attempt, answer: Json) -> Json:
    from authlib.oidc.core import CodeIDToken
    from joserfc import jwt
    from joserfc.errors import JoseError
    from joserfc.jwk import KeySet
    from joserfc.jws import JWSRegistry

    client = settings().oidc_client_id
    keys: Any = _json(provider["jwks_uri"])
    # Providers add headers of their own.
    registry = JWSRegistry(algorithms=_ALGORITHMS, strict_check_header=False)
    try:
        token = jwt.decode(answer["id_token"], KeySet.import_key_set(keys), registry=registry)
        CodeIDToken(
            token.claims,
            token.header,
            {"iss": {"values": [provider["issuer"]]}, "aud": {"values": [client]}},
            {"nonce": attempt.nonce, "client_id": client, "access_token": answer["access_token"]},
        ).validate(int(clock.now().timestamp()), _CLOCK_SKEW_SECONDS)
    except (JoseError, ValueError, TypeError, KeyError) as error:
        raise RemoteError(f"Its ID token is not valid: {str(error)[:200]}") from None
    subject = token.claims["sub"]
    if not (isinstance(subject, str) and 0 < len(subject) <= 255 and subject.isprintable()):
        raise RemoteError("Its ID token names no subject.")
    return token.claims


def _json(url: str, **request: Any) -> Json:
    response = fetch(url, _LIMITS, **request)
    if not is_confidential(response.url):
        raise RemoteError(f"{url[:200]} redirects to an address without TLS.")
    try:
        found = orjson.loads(response.body)
    except orjson.JSONDecodeError:
        found = None
    if not isinstance(found, dict):
        raise RemoteError(f"{url[:200]} answers with something other than a JSON object.")
    return found
