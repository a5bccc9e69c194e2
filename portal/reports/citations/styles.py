"""Citation styles: the built-in ones, and those that an administrator has uploaded."""

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError, NotFoundError
from portal.core.text.words import words
from portal.formats.csl import validation
from portal.formats.csl.items import citation_item
from portal.formats.csl.style import BUILT_IN, Style, built_in_source, compile_style
from portal.formats.record import Author, Record
from portal.reports.citations.models import StyleRow

MAX_NAME = 80
MAX_TITLE = 150
MAX_UPLOADED = 30

# Shows what a style does.
SPECIMEN = Record(
    title="Title of an article",
    type="Journal article",
    authors=(Author("Author, Ann B."), Author("Writer, Carl D.")),
    year=2001,
    source="Name of a Journal",
    volpart="12 (3)",
    pages="45-67",
)


def available(db: Session) -> dict[str, str]:
    """Return the titles of the styles that can be chosen, by name."""
    rows = select(StyleRow.name, StyleRow.title).where(~StyleRow.is_retired)
    return BUILT_IN | {row.name: row.title for row in db.execute(rows.order_by(StyleRow.title))}


def uploaded(db: Session) -> list[StyleRow]:
    return list(db.scalars(select(StyleRow).order_by(StyleRow.is_retired, StyleRow.title)))


def source_of(db: Session, name: str) -> bytes:
    if name in BUILT_IN:
        return built_in_source(name)
    if source := db.scalar(select(StyleRow.source).where(StyleRow.name == name)):
        return source
    known = ", ".join(available(db))
    raise BadInputError(
        _("There is no style %(name)s. Use one of: %(known)s.", name=repr(name[:40]), known=known),
        "style",
    )


def find(db: Session, name: str, language: str = "en") -> Style:
    # Harvard's file names no dialect, and its guide is British.
    is_british = (name, language) == ("harvard", "en")
    return compile_style(source_of(db, name), "en-GB" if is_british else language)


def add(db: Session, user: User, file_name: str, source: bytes) -> str:
    """Store a CSL file as a style, replacing any of the same name, and return that name."""
    require(db, user, "manage-styles")
    validation.check(source)
    style = compile_style(source)
    style.references([[citation_item(SPECIMEN)]])
    stem = file_name.rpartition(".")[0] or file_name
    name = "-".join(words(stem))[:MAX_NAME] or "style"
    name = f"{name}-uploaded" if name in BUILT_IN else name
    if len(available(db).keys() - BUILT_IN.keys() - {name}) >= MAX_UPLOADED:
        raise BadInputError(
            _("There are already %(most)s uploaded styles. Retire one first.", most=MAX_UPLOADED)
        )
    values = {"title": style.title[:MAX_TITLE] or name, "source": source, "is_retired": False}
    added = insert(StyleRow).values(name=name, **values)
    db.execute(added.on_conflict_do_update(index_elements=["name"], set_=values))
    return name


def retire(db: Session, user: User, name: str) -> None:
    require(db, user, "manage-styles")
    if not (row := db.get(StyleRow, name)):
        raise NotFoundError(_("There is no uploaded style of that name."))
    row.is_retired = True
