"""Who sent a request, by the personal API token in its `Authorization` header."""

from flask import request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from portal.core.accounts.users import User, user_of_token
from portal.web.context import db


def token_user() -> User | None:
    """None without a token. A token that is not known is refused."""
    given = request.authorization
    if not given or given.type != "bearer":
        return None
    if user := user_of_token(db(), given.token or ""):
        return user
    raise _refusal("This API token is not known. It may have been revoked.")


def required_user() -> User:
    if user := token_user():
        return user
    raise _refusal("This needs a personal API token, sent as Authorization: Bearer TOKEN.")


def _refusal(message: str) -> Unauthorized:
    return Unauthorized(message, www_authenticate=WWWAuthenticate("bearer"))
