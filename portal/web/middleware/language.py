"""Locale selection: the language chosen with the switch, or else the browser's."""

import functools
from decimal import Decimal
from urllib.parse import urlsplit

from babel.support import NullTranslations
from flask import Blueprint, Flask, Response, current_app, g, has_request_context, redirect, request
from flask.typing import ResponseReturnValue
from flask_babel import Babel, Domain, format_decimal, get_locale
from markupsafe import Markup
from werkzeug.exceptions import HTTPException

import phrases
from portal.web.common.assets import A_YEAR
from portal.web.context import page_language
from portal.web.middleware.auth import (
    COOKIELESS,
    PRIVATE,
    cookie_options,
    cookie_path,
    is_cookieless,
)
from portal.web.site.current import site_languages
from portal.web.translations import LANGUAGES, ORIGINAL, compiled

blueprint = Blueprint("language", __name__)

COOKIE = "graticule_language"
# An embedded list takes no cookie either, but it is for people.
FOR_PROGRAMS = tuple(path for path in COOKIELESS if path != "/embed/")


class _Catalogues(Domain):  # type: ignore[misc]
    def get_translations(self) -> NullTranslations:
        return _catalogue()


def init_app(app: Flask) -> None:
    Babel(app, locale_selector=_chosen).domain_instance = _Catalogues()
    phrases.translate_with(_catalogue, _grouped)
    # Jinja's own take the template's context, which it copies for each message inside a block.
    app.jinja_env.globals.update(_=_gettext, gettext=_gettext, ngettext=_ngettext)
    app.after_request(_tell_caches)
    app.jinja_env.globals.update(get_locale=get_locale, languages=LANGUAGES)


@blueprint.get("/language")
def switch() -> ResponseReturnValue:
    response = redirect(_page_before(), 303)
    response.headers["Cache-Control"] = PRIVATE
    if (language := request.args.get("to", "")) in site_languages():
        response.set_cookie(
            COOKIE, language, max_age=A_YEAR, path=cookie_path(), **cookie_options()
        )
    return response


def _catalogue() -> NullTranslations:
    return compiled(locale.language if (locale := get_locale()) else ORIGINAL)


def _gettext(message: str, /, **values: object) -> Markup:
    """Translate a message of a template. It may hold markup, and its values are escaped."""
    if values:
        return Markup(compiled(page_language()).gettext(message)) % values
    return _without_values(page_language(), message)


@functools.lru_cache(maxsize=5000)
def _without_values(code: str, message: str) -> Markup:
    return Markup(compiled(code).gettext(message)) % {}


def _ngettext(singular: str, plural: str, count: int, /, **values: object) -> Markup:
    translated = compiled(page_language()).ngettext(singular, plural, count)
    return Markup(translated) % {"num": count, **values}


def _chosen() -> str:
    if not has_request_context() or _is_for_programs():
        return ORIGINAL
    first, *others = offered = site_languages()
    if not others:
        return first
    g.depends_on_language = True
    if not is_cookieless() and (language := request.cookies.get(COOKIE, "")) in offered:
        return language
    # In the browser's order, so that "de-AT, en" is German.
    accepted = (tag[:3].rstrip("-_").lower() for tag, weight in _by_weight() if weight)
    return next((language for language in accepted if language in offered), first)


def _by_weight() -> list[tuple[str, float]]:
    return sorted(request.accept_languages, key=lambda each: -each[1])


def _is_for_programs() -> bool:
    view = current_app.view_functions.get(request.endpoint or "")
    is_protocol = view is not None and view.__module__.startswith("portal.web.api.")
    return is_protocol or f"{request.path}/".startswith(FOR_PROGRAMS)


def _grouped(number: float | Decimal) -> str:
    return str(format_decimal(number)) if has_request_context() else f"{number:,}"


def _tell_caches(response: Response) -> Response:
    if "depends_on_language" in g:
        response.vary.add("Accept-Language")
        if not is_cookieless():
            response.vary.add("Cookie")
    return response


def _page_before() -> str:
    """The browser's word for it, since the map changes its address after the page is made."""
    home = f"{request.script_root}/"
    try:
        before = urlsplit(request.referrer or "")
        routes = current_app.url_map.bind(request.host)
        endpoint = routes.match(before.path.removeprefix(request.script_root), "GET")[0]
    except (ValueError, HTTPException):
        return home
    is_ours = before.path.startswith(home) and not before.path.startswith("//")
    if not is_ours or endpoint == request.endpoint:
        return home
    return before.path + (f"?{before.query}" if before.query else "")
