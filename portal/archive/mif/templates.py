"""The stored metadata templates. Callers check who may load one."""

import functools
import re
import tempfile
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.archive.mif.models import TemplateRow
from portal.core.errors import BadInputError, NotFoundError
from portal.formats.mif.document import DATA, Mif
from portal.formats.mif.template import Template, read_mtf, write_mtf
from portal.formats.source import Source

MAX_TEMPLATES = 50
MAX_SLOTS = 1000
MAX_NAME = 80


def add_template(db: Session, source: Source, by: str) -> str:
    """Stores a template under its file's name, replacing any earlier one, and gives that name."""
    template = read_mtf(source)
    if len(template.slots) > MAX_SLOTS:
        most = grouped(MAX_SLOTS)
        raise BadInputError(_("A template can have %(most)s parameters.", most=most), "file")
    stem = re.sub(r"(?i)(\.(mtf|csv|tsv|txt|xlsx))+$", "", source.name)
    name = re.sub(r"[^\w.-]+", "-", stem)[:MAX_NAME].strip(".-") or "template"
    if len(set(template_names(db)) - {name}) >= MAX_TEMPLATES:
        raise BadInputError(
            _("There are already %(most)s templates. Remove one first.", most=MAX_TEMPLATES), "file"
        )
    values = {"text": write_mtf(template), "by": by}
    added = insert(TemplateRow).values(name=name, **values)
    db.execute(added.on_conflict_do_update(index_elements=["name"], set_=values))
    return name


def remove_template(db: Session, name: str) -> None:
    db.delete(_row(db, name))


def template_names(db: Session) -> list[str]:
    return list(db.scalars(select(TemplateRow.name).order_by(TemplateRow.name)))


def all_templates(db: Session) -> dict[str, Template]:
    rows = db.scalars(select(TemplateRow).order_by(TemplateRow.name))
    return {row.name: _parsed(row.text) for row in rows}


def find_template(db: Session, name: str) -> Template:
    return _parsed(_row(db, name).text)


def defines(template: Template, mif: Mif) -> bool:
    """Whether the template has the .mif's kind of data file."""
    kinds = {each.name for each in mif.files if each.key == DATA}
    return any(slot.name in kinds for slot in template.slots)


def matching_template(templates: dict[str, Template], mif: Mif) -> str:
    """The name of a template that defines a .mif, if possible one of the same version."""
    names = [name for name, each in templates.items() if defines(each, mif)]
    return min(names, key=lambda name: templates[name].version != mif.version, default="")


def _row(db: Session, name: str) -> TemplateRow:
    if row := db.get(TemplateRow, name):
        return row
    raise NotFoundError(_("There is no template called %(name)s.", name=name[:MAX_NAME]))


@functools.lru_cache(maxsize=MAX_TEMPLATES)
def _parsed(text: str) -> Template:
    with tempfile.TemporaryDirectory(prefix="graticule-") as folder:
        (path := Path(folder, "template.mtf")).write_bytes(text.encode())
        return read_mtf(Source.of(path))
