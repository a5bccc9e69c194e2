"""The request context: database session, sheet grids, viewer and search query."""

from typing import TypeVar, cast

import flask
from flask import Flask, Response, g, request
from flask_babel import get_locale
from sqlalchemy import Connection, event
from sqlalchemy.orm import Session
from werkzeug.local import LocalProxy

from config import settings
from portal.archive.public_files import with_archived_files
from portal.catalog.sheets import cache as sheet_cache
from portal.catalog.sheets.shown_series import shown
from portal.catalog.viewer import PUBLIC, Viewer
from portal.core.db.database import database
from portal.core.db.replica import FAILURES
from portal.formats.writing import WriteOptions
from portal.search.parameters import parse_query
from portal.search.query import Query, Relation
from portal.search.understanding.reading import understand
from sheets.grids import Grids

T = TypeVar("T")

_STAFF_PATIENCE = 4
_TIMEOUT = "statement_timeout"


def db() -> Session:
    """Return the request's session.

    It commits before the response is sent, if the status is < 400.
    """
    if "db" not in g:
        g.db = with_statement_timeout(database().session())
    session: Session = g.db
    return session


def with_statement_timeout(session: Session) -> Session:
    """Set the statement timeout on a session. Staff pages get a longer one."""
    patience = _STAFF_PATIENCE if request.path.startswith("/staff") else 1
    session.info[_TIMEOUT] = settings().statement_seconds * patience * 1000
    return session


@event.listens_for(Session, "after_begin")
def _set_timeout(session: Session, transaction: object, connection: Connection) -> None:
    if _TIMEOUT in session.info:
        connection.exec_driver_sql(f"SET LOCAL statement_timeout = {session.info[_TIMEOUT]}")


def unproxied(proxy: T) -> T:
    """The object behind `g` or `request`, whose attributes are read several times as fast."""
    return cast("LocalProxy[T]", proxy)._get_current_object()


def page_language() -> str:
    """The code of the page's language. A page asks hundreds of times, and Flask-Babel is slow."""
    code: str = getattr(unproxied(g), "language", "")
    if not code:
        code = g.language = get_locale().language
    return code


def grids() -> Grids:
    if "grids" not in g:
        g.grids = sheet_cache.grids(db())
    known: Grids = g.grids
    return known


def shown_grids() -> Grids:
    """Return the grids to list and suggest. A sheet given by name is looked up in `grids()`."""
    return shown(grids())


def current_viewer() -> Viewer:
    viewer: Viewer = g.get("viewer", PUBLIC)
    return viewer


def requested_query(relation: Relation = "overlaps") -> Query:
    query = parse_query(request.args.items(multi=True), grids(), relation=relation)
    g.shape = query.shape
    return understood(query)


def understood(query: Query) -> Query:
    """Return the query with the filters that its words name, if its mode asks for that."""
    if query.mode != "best":
        return query
    return understand(db(), query, current_viewer(), shown_grids()).query


def site_url() -> str:
    return (settings().site_url or request.url_root).rstrip("/")


def write_options() -> WriteOptions:
    options = WriteOptions(grids=grids(), site_url=site_url(), site_name=settings().site_name)
    return with_archived_files(db(), options)


def init_app(app: Flask) -> None:
    @app.after_request
    def commit(response: Response) -> Response:
        if response.status_code < 400 and "db" in g:
            try:
                g.db.commit()
            except FAILURES as error:
                # Flask asks no error handler this late. A waiting message may say "Saved."
                flask.session.pop("_flashes", None)
                g.pop("db").close()
                return app.make_response(app.handle_user_exception(error))
        return response

    @app.teardown_appcontext
    def close(error: BaseException | None) -> None:
        if session := g.pop("db", None):
            session.close()
