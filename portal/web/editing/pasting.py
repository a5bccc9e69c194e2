"""Filling the entry form from a pasted record."""

from dataclasses import replace

from flask import flash
from flask_babel import gettext as _

from portal.api.context import db
from portal.citations.pasting import read_pasted
from portal.ingest.options import read_options
from portal.record import FLAGS, Record
from portal.web.editing.typed import Typed


def filled(typed: Typed, pasted: str) -> Typed:
    """Only what is still empty, so that nothing typed is lost."""
    options = read_options(db())
    reading = read_pasted(pasted, options)
    record, blank = options.respell(reading.record), Typed.of(Record())
    if any(typed.texts[name] != blank.texts[name] for name in FLAGS):
        record = replace(record, **dict.fromkeys(FLAGS, False))  # type: ignore[arg-type]
    found = Typed.of(record)
    texts = {
        name: text if text.strip() not in ("", blank.texts[name]) else found.texts[name]
        for name, text in typed.texts.items()
    }
    rows = {name: own if _any_typed(own) else found.rows[name] for name, own in typed.rows.items()}
    flash(_("The empty fields are filled in. Check them, then save."), "info")
    for warning in reading.warnings:
        flash(_("In the pasted record: %(warning)s.", warning=warning), "warning")
    return Typed(texts, rows)


def _any_typed(rows: list[dict[str, str]]) -> bool:
    """A blank row still sends its choices, such as the role."""
    return any(
        row.get(name, "").strip() for row in rows for name in ("name", "url", "catno", "path")
    )
