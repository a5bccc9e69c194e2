"""The staff's forms for the site: its pages, its menu and footer, and what is switched off."""

from collections.abc import Iterable

from flask import Blueprint, abort, flash, redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.curation.site import menus, pages
from portal.curation.site.choices import OPTIONAL_FIELDS, Bar, Item, choose, read_site
from portal.search.gaps import fields_in_use
from portal.web.context import db
from portal.web.middleware.auth import needs, signed_in
from portal.web.middleware.idempotency import previews
from portal.web.middleware.stale_forms import watches
from portal.web.site.current import site, site_languages
from portal.web.translations import LANGUAGES

blueprint = Blueprint("site", __name__, url_prefix="/staff/site")

PARTS = ("basket", "archive")
# The built-in places that the menu can do without.
PLACES = (
    *("sheets.index", "archive.front", "search.latest", "search.terms", "people.index"),
    "collection.index",
    *("projects.index", "exports.coverage", "search.tips", "ogc.documentation"),
)
_BLANK_ROWS = 2


def site_page(name: str = "") -> object:
    page = pages.find_page(db(), name)
    return (page and (page.titles, page.texts), menus.bars_with(db(), name)) if name else None


def site_menus() -> object:
    now = read_site(db())
    return now.menu, now.footer, now.places_off


def site_switches() -> object:
    now = read_site(db())
    return now.parts_off, now.languages_off, now.fields_off


@blueprint.get("")
@needs("edit-site")
def index() -> str:
    return render_template("site/index.html", pages=pages.own_pages(db()))


@blueprint.route("/new-page", methods=["GET", "POST"], endpoint="new_page")
@blueprint.route("/pages/<name>", methods=["GET", "POST"])
@needs("edit-site")
@previews
@watches(site_page)
def edit_page(name: str = "") -> ResponseReturnValue:
    """Without a name, the form adds a page."""
    page, form, errors = pages.find_page(db(), name), request.form, {}
    if name and not page and name not in pages.PARTS:
        abort(404)
    if request.method == "POST":
        titles = {code: line(form.get(f"title-{code}", "")) for code in site_languages()}
        texts = {c: "\n".join(form.get(f"text-{c}", "").splitlines()).strip() for c in titles}
        bars = form.getlist("bars") if name not in pages.PARTS else []
        if "remove" in form and page:
            pages.remove_page(db(), name)
            flash(_("The page has been deleted."), "success")
            return redirect(url_for(".index"), 303)
        try:
            pages.check_page(name, titles, texts)
            if "preview" not in form:
                typed = form.get("name", "").strip() or next(filter(None, titles.values()), "")
                saved = name or pages.new_name(db(), typed)
                pages.save_page(db(), signed_in().name, saved, titles, texts, bars)
                flash(_("Saved."), "success")
                return redirect(url_for(".index"), 303)
        except BadInputError as error:
            errors = {error.field: str(error)}
    elif page:
        titles, texts, bars = page.titles, page.texts, list(menus.bars_with(db(), name))
    else:
        titles = {next(iter(site_languages())): request.args.get("title", "")}
        texts, bars = {}, ["footer"]
    shown = {"name": name, "titles": titles, "texts": texts, "bars": bars, "errors": errors}
    html = render_template("site/edit_page.html", is_part=name in pages.PARTS, **shown)
    return html, 400 if errors else 200


@blueprint.route("/menu", methods=["GET", "POST"])
@needs("edit-site")
@watches(site_menus)
def menu() -> ResponseReturnValue:
    rows: dict[Bar, list[Item]] = {bar: getattr(site(), bar) for bar in menus.BARS}
    off, errors = site().places_off, dict[str, str]()
    if request.method == "POST":
        rows, off = {bar: _typed_rows(bar) for bar in menus.BARS}, _unticked("places", PLACES)
        checked = {bar: _checked(bar, typed, errors) for bar, typed in rows.items()}
        if not errors:
            for bar, items in checked.items():
                choose(db(), bar, items)
            choose(db(), "places_off", off)
            flash(_("Saved."), "success")
            return redirect(url_for(".menu"), 303)
    blank = [Item(address="", labels={})] * _BLANK_ROWS
    rows = {bar: (items + blank)[: menus.MAX_ITEMS] for bar, items in rows.items()}
    html = render_template("site/menu.html", rows=rows, off=off, errors=errors)
    return html, 400 if errors else 200


@blueprint.route("/switches", methods=["GET", "POST"])
@needs("edit-site")
@watches(site_switches)
def switches() -> ResponseReturnValue:
    parts, languages, fields = site().parts_off, site().languages_off, site().fields_off
    errors, form = {}, request.form
    if request.method == "POST":
        parts, languages = _unticked("parts", PARTS), _unticked("languages", LANGUAGES)
        fields = _unticked("fields", OPTIONAL_FIELDS)
        if "unused" in form:
            used = fields_in_use(db())
            fields = [name for name in OPTIONAL_FIELDS if name in fields or name not in used]
        if len(languages) == len(LANGUAGES):
            errors = {"languages": _("Keep at least one language.")}
        else:
            choose(db(), "parts_off", parts)
            choose(db(), "languages_off", languages)
            choose(db(), "fields_off", fields)
            flash(_("Saved."), "success")
            return redirect(url_for(".switches"), 303)
    off = {"parts": parts, "languages": languages, "fields": fields}
    html = render_template("site/switches.html", off=off, fields=OPTIONAL_FIELDS, errors=errors)
    return html, 400 if errors else 200


def _unticked(name: str, offered: Iterable[str]) -> list[str]:
    return [each for each in offered if each not in request.form.getlist(name)]


def _typed_rows(bar: Bar) -> list[Item]:
    """The rows that are not blank, in the order of their numbers."""
    form, rows = request.form, []
    for row in range(menus.MAX_ITEMS):
        labels = {code: line(form.get(f"{bar}-{row}-{code}", "")) for code in LANGUAGES}
        address = form.get(f"{bar}-{row}-address", "").strip()
        if address or any(labels.values()):
            wanted = form.get(f"{bar}-{row}-order", row + 1, int)
            # A row that was moved passes the one that has its number.
            rows.append(((wanted, wanted - row - 1), address, labels))
    rows.sort(key=lambda each: each[0])
    return [Item(address=address, labels=labels) for _order, address, labels in rows]


def _checked(bar: Bar, typed: list[Item], errors: dict[str, str]) -> list[Item]:
    names, items = site().titles.keys() - set(pages.PARTS), []
    for row, item in enumerate(typed):
        try:
            items.append(menus.checked_item(item["address"], item["labels"], names))
        except BadInputError as error:
            errors[f"{bar}-{row}-address"] = str(error)
    return items
