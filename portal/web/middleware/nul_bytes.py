"""Middleware that refuses a NUL character in a URL, since PostgreSQL cannot hold one."""

from flask import Flask, request

from portal.core.errors import BadInputError


def init_app(app: Flask) -> None:
    app.before_request(_refuse_nul)


def _refuse_nul() -> None:
    if "\0" in request.path:
        raise BadInputError("The address holds a NUL character.")
    if b"%00" not in request.query_string and b"\0" not in request.query_string:
        return
    for name, value in request.args.items(multi=True):
        if "\0" in name:
            raise BadInputError("The name of a parameter holds a NUL character.")
        if "\0" in value:
            raise BadInputError(f"{name[:30]} holds a NUL character.", name)
