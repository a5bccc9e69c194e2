"""The footprint editor's JSON endpoints. Parts travel as lines of the form field (see `field`)."""

from typing import cast, get_args

from flask import Blueprint, Response, jsonify, request

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.exchange.importing.sheet_inference import infer
from portal.formats.record import Record
from portal.web.common import gis_uploads
from portal.web.context import grids
from portal.web.footprint_editor import summaries, uploads
from portal.web.footprint_editor.field import cleaned, parse_parts
from portal.web.middleware.auth import needs
from portal.web.middleware.csrf import max_body_size
from sheets.grids import MAX_NAME
from sheets.naming import MAX_TITLE
from spatial import holes
from spatial.errors import SpatialError
from spatial.footprint import Part
from spatial.repair import clean
from spatial.shapes import combine
from spatial.typed import Join

MAX_CHOICES = 6
MAX_WARNINGS = 3

blueprint = Blueprint("footprint", __name__, url_prefix="/footprint")


@blueprint.post("/read")
@needs("draw-footprint")
def read() -> Response:
    """The parts in a `text`, which may be in a `crs`; `join` is what a list of positions is."""
    join = request.form.get("join", "polygon")
    if join not in get_args(Join):
        raise BadInputError(_("Positions make a polygon, a line or points."), "join")
    warnings: list[str] = []
    text, crs = request.form.get("text", ""), request.form.get("crs", "")
    drafts = parse_parts(text, grids(), warnings.append, crs=crs, join=cast("Join", join))
    return _parts(drafts, warnings)


@blueprint.post("/describe")
@needs("draw-footprint")
def describe() -> Response:
    return jsonify(summaries.describe(_drafts("text"), grids()))


@blueprint.post("/file")
@max_body_size(lambda: gis_uploads.MAX_BYTES)
@needs("draw-footprint")
def file() -> Response:
    warnings: list[str] = []
    crs = request.form.get("crs", "").strip()
    try:
        parts = uploads.read_parts(request.files.getlist("file"), crs, warnings.append)
    except gis_uploads.CrsNeededError as error:
        return jsonify(question=str(error))
    if not parts:
        raise BadInputError(" ".join([_("No shape was found."), *_sentences(warnings)]))
    return _parts(parts, warnings)


@blueprint.post("/cut")
@needs("draw-footprint")
def cut() -> Response:
    """The parts of `text` that a `hole` changes, by their place."""
    try:
        outlines = list(map(cleaned, _drafts("hole")))
        drafts = enumerate(_drafts("text"))
        parts = {place: cleaned(draft) for place, draft in drafts if draft.geometry.is_valid}
        hole = combine(outline.geometry for outline in outlines)
        changed = holes.cut(parts, hole, outlines[0].how if outlines else "drawn")
    except SpatialError as error:
        raise BadInputError(_("No hole was cut: %(cause)s.", cause=error)) from error
    return jsonify({place: summaries.drawable(part) for place, part in changed.items()})


@blueprint.post("/repair")
@needs("draw-footprint")
def repair() -> Response:
    drafts = _drafts("text")
    return _parts([Part(clean(d.geometry, lambda _: None), d.how, d.crs) for d in drafts], [])


@blueprint.post("/sheets")
@needs("draw-footprint")
def sheets() -> Response:
    """The sheets that are called `name`, or else those that the entry's `title` names."""
    exact = []
    if name := request.form.get("name", "").strip()[:MAX_NAME]:
        found, exact = grids().search(name, MAX_CHOICES), grids().called(name)
    else:
        digits = "".join(filter(str.isdecimal, request.form.get("scale", "").split(":")[-1]))
        record = Record(
            title=request.form.get("title", "")[:MAX_TITLE],
            scale=int(digits[:10] or 0) or None,
            bookscan_id=request.form.get("bookscan_id", "")[:MAX_TITLE],
        )
        found = infer(record, grids()).suggested
    return jsonify(
        [summaries.sheet_choice(one, grids()) | {"exact": one in exact} for one in found]
    )


def _drafts(field: str) -> list[Part]:
    return parse_parts(request.form.get(field, ""), grids())


def _parts(parts: list[Part], warnings: list[str]) -> Response:
    return jsonify(parts=list(map(summaries.drawable, parts)), warnings=_sentences(warnings))


def _sentences(warnings: list[str]) -> list[str]:
    shown = [f"{warning[:1].upper()}{warning[1:]}." for warning in warnings[:MAX_WARNINGS]]
    if more := warnings[MAX_WARNINGS:]:
        shown.append(_("And %(count)d more.", count=len(more)))
    return shown
