"""Filling the entry form from a pasted record."""

from dataclasses import replace

from flask import flash

from phrases import gettext as _
from portal.exchange.importing.options import read_options
from portal.formats.record import FLAGS, Record
from portal.reports.citations.pasting import read_pasted
from portal.web.context import db
from portal.web.editing.form_data import FormData


def fill_from_pasted(typed: FormData, pasted: str) -> FormData:
    """Fill the empty fields from a pasted record. Nothing typed is overwritten."""
    options = read_options(db())
    reading = read_pasted(pasted, options)
    record, blank = options.respell(reading.record), FormData.of(Record())
    if any(typed.texts[name] != blank.texts[name] for name in FLAGS):
        record = replace(record, **dict.fromkeys(FLAGS, False))  # type: ignore[arg-type]
    found = FormData.of(record)
    texts = {
        name: text if text.strip() not in ("", blank.texts[name]) else found.texts[name]
        for name, text in typed.texts.items()
    }
    rows = {name: own if _any_typed(own) else found.rows[name] for name, own in typed.rows.items()}
    flash(_("The empty fields have been filled in. Check them, then save."), "info")
    for warning in reading.warnings:
        flash(_("In the pasted record: %(warning)s.", warning=warning), "warning")
    return FormData(texts, rows)


def _any_typed(rows: list[dict[str, str]]) -> bool:
    """A blank row still sends its choices, such as the role."""
    return any(
        row.get(name, "").strip() for row in rows for name in ("name", "url", "catno", "path")
    )
