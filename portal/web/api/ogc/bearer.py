"""Who sent a request, by the personal API token in its `Authorization` header."""

from flask import request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from portal.core.accounts.users import User, user_of_token
from portal.web.context import db


def token_user() -> User | None:
    """The user of the request's bearer token, or None without one. An unknown token is refused."""
    given = request.authorization
    if not given or given.type != "bearer":
        return None
    if user := user_of_token(db(), given.token or ""):
        return user
    raise _refusal(
        "This API token is not known. It may have been revoked, or its owner may have to sign in."
    )


def known_user() -> User | None:
    """The user of a token that is sent as a bearer token or as a Basic password, if it is known.

    Many CSW clients can only send a name and a password. Other credentials may be a proxy's.
    """
    given = request.authorization
    token = given and (given.token if given.type == "bearer" else given.password)
    return user_of_token(db(), token) if token else None


def required_user(*, as_password: bool = False) -> User:
    """The user of the request's token. Without one, the request is refused."""
    if user := (as_password and known_user()) or token_user():
        return user
    raise _refusal("This needs a personal API token, sent as Authorization: Bearer TOKEN.")


def _refusal(message: str) -> Unauthorized:
    return Unauthorized(message, www_authenticate=WWWAuthenticate("bearer"))
