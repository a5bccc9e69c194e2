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
    raise _refusal("This API token is not known. It may have been revoked.")


def required_user() -> User:
    """The user of the request's bearer token. Without one, the request is refused."""
    if user := token_user():
        return user
    raise _refusal("This needs a personal API token, sent as Authorization: Bearer TOKEN.")


def _refusal(message: str) -> Unauthorized:
    return Unauthorized(message, www_authenticate=WWWAuthenticate("bearer"))
