"""The comprehensive report: all that a viewer may see of each entry, and where it lies."""

import io
from collections.abc import Iterator, Sequence
from itertools import takewhile

from PIL import Image as Pillow
from reportlab.platypus import CondPageBreak, Flowable, Image
from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped, ngettext
from portal.catalog import notation
from portal.catalog.own_fields.shown import shown_value
from portal.catalog.viewer import Viewer
from portal.core.errors import BadInputError, GraticuleError
from portal.core.files import service as files
from portal.formats.entry_types import flags_of
from portal.formats.list_values import list_text
from portal.formats.record import FLAGS, LIST_FIELDS, SINGLE_FIELDS, Attachment, Entry, Record
from portal.formats.writing import WriteOptions
from portal.reports.pdf import layout, record_text
from portal.reports.pdf.fonts import format_value, truncate
from portal.reports.pdf.limits import MAX_CHARACTERS, MAX_REPORTED
from portal.reports.pdf.locator_map import LocatorMap
from portal.reports.pdf.record_text import joined
from portal.reports.pdf.search_text import describe_query
from portal.search.query import Query
from portal.search.service import search

Fact = tuple[str, str]

MAP = (190.0, 142.0)
MAX_PICTURES = 4
_APART = {"title", "abstract", "comments", *FLAGS}


def search_report(db: Session, query: Query, viewer: Viewer, options: WriteOptions) -> bytes:
    """Render the report of a search.

    The first `MAX_REPORTED` entries in the query's order; exports refuse a larger search.
    """
    entries = search(db, query, viewer, limit=MAX_REPORTED).entries
    title, number = _("Comprehensive report"), len(entries)
    found = ngettext("%(num)d entry", "%(num)d entries", number)
    story: list[Flowable] = [
        layout.text(title, layout.TITLE),
        layout.text(joined(found, describe_query(query, options)), layout.LEAD),
    ]
    shapes = [shape for each in entries if (shape := each.record.footprint.geometry) is not None]
    searched = query.regions[0].geometry if query.regions else None
    if len(shapes) > 1:
        legend = joined(
            _("The footprints of %(some)s entries", some=len(shapes)),
            searched and _("Dashed: the area searched"),
        )
        overview = LocatorMap(shapes, options.grids, (layout.WIDTH, 250), searched)
        story += [layout.gap(8), overview, layout.gap(4), layout.text(legend, layout.SMALL)]
    return _report(story, title, entries, viewer, options)


def entry_report(entry: Entry, viewer: Viewer, options: WriteOptions) -> bytes:
    """Render the report of one entry, which the search has already filtered for this viewer."""
    title = _("Catalogue entry %(catno)s", catno=entry.catno)
    return _report([], title, [entry], viewer, options)


def _report(
    story: list[Flowable],
    title: str,
    entries: Sequence[Entry],
    viewer: Viewer,
    options: WriteOptions,
) -> bytes:
    said = [list(_facts(entry, options)) for entry in entries]
    texts = [value for facts in said for _label, value in facts]
    texts += [
        text for e in entries for text in (e.record.title, record_text.authors(e.record.authors))
    ]
    if (length := sum(map(len, texts))) > MAX_CHARACTERS:
        raise BadInputError(
            _(
                "This report would have %(length)s characters; the limit is %(most)s. Narrow "
                "the search, or use another format.",
                length=grouped(length),
                most=grouped(MAX_CHARACTERS),
            )
        )
    for entry, facts in zip(entries, said, strict=True):
        if story:
            located = bool(entry.record.footprint)
            story.append(CondPageBreak(MAP[1] + 95 if located else 130))
            story.append(layout.Rule())
        story += _entry(entry, facts, viewer, options)
    story += layout.missing_glyph_note(texts)
    marks = dict.fromkeys(
        filter(None, (record_text.security_marking(entry.record) for entry in entries))
    )
    mark = joined(_("For staff only"), next(iter(marks), "")) if viewer.staff else ""
    return layout.document(story, title=title, issuer=options.site_name, mark=mark)


def _entry(
    entry: Entry, facts: list[Fact], viewer: Viewer, options: WriteOptions
) -> Iterator[Flowable]:
    record = entry.record
    number = _("No. %(catno)s", catno=entry.catno)
    flags = ", ".join(_(SINGLE_FIELDS[flag].label) for flag in flags_of(record))
    yield layout.text(
        joined(number, flags, viewer.staff and record_text.status(entry)), layout.SMALL
    )
    yield from layout.prose(record.title, layout.HEADING)
    yield from layout.prose(record_text.authors(record.authors), layout.LEAD)
    yield layout.gap(6)
    if (shape := record.footprint.geometry) is not None:
        beside = list(takewhile(_Room(MAP[1] + 20).takes, facts))
        located = LocatorMap([shape], options.grids, MAP)
        widths = (layout.WIDTH - MAP[0] - 12, 12, MAP[0])
        yield layout.columns([layout.labelled_values(beside), "", located], widths)
        yield layout.gap(2.5)
        facts = facts[len(beside) :]
    yield from layout.labelled_values(facts)
    if pictures := [each for each in record.attachments if each.thumbnail][:MAX_PICTURES]:
        width = (layout.WIDTH - layout.LABEL_WIDTH) / MAX_PICTURES
        cells = [_picture(each, width - 8) for each in pictures]
        spare = [""] * (MAX_PICTURES - len(cells))
        yield layout.gap(3)
        yield layout.columns(["", *cells, *spare], [layout.LABEL_WIDTH, *[width] * MAX_PICTURES])


class _Room:
    """What is left beside the map, by a rough count of lines."""

    def __init__(self, points: float) -> None:
        self._left = points

    def takes(self, fact: Fact) -> bool:
        value = fact[1]
        self._left -= (len(value) // 42 + 1 + value.count("\n")) * layout.BODY.leading + 2.5
        return self._left > 0


def _facts(entry: Entry, options: WriteOptions) -> Iterator[Fact]:
    """Short ones first, to stand beside the map."""
    record = entry.record
    links = (*record.links, *options.downloads(entry))
    short, long = _fields(record, is_long=False), _fields(record, is_long=True)
    related = (f"{_(r.kind)} {_('No. %(catno)s', catno=r.catno)}" for r in record.related)
    every = [
        *short,
        (_("Bounding rectangle"), notation.bounds(record.footprint.rectangle)),
        *((_(each.label), list_text(each, getattr(record, n))) for n, each in LIST_FIELDS.items()),
        *((each.label, shown_value(each)) for each in record.own_values),
        (_("Abstract"), record.abstract),
        (_("Comments"), record.comments),
        *long,
        (_("Web links"), "\n".join(joined(each.label, each.url) for each in links)),
        (_("Related entries"), "; ".join(related)),
        (_("Attached files"), "\n".join(map(_attached, record.attachments))),
        (
            _("In the data store"),
            "\n".join(
                joined(f.path, f.file_type, f.theme, f.comments) for f in record.stored_files
            ),
        ),
        (
            _("Entered"),
            entry.entered_by and joined(notation.day(entry.entered_at), entry.entered_by),
        ),
        (_("Updated"), joined(notation.day(entry.updated_at), entry.updated_by)),
        (_("Online"), options.address(entry.catno) if entry.status == "published" else ""),
    ]
    return ((label, value) for label, value in every if value)


def _fields(record: Record, *, is_long: bool) -> Iterator[Fact]:
    for name, field in SINGLE_FIELDS.items():
        value = getattr(record, name)
        if name not in _APART and field.long == is_long and value != field.default:
            said = notation.scale(value) if name == "scale" else format_value(value)
            yield _(field.label), _(field.choices[value]) if value in field.choices else said


def _attached(file: Attachment) -> str:
    return joined(file.name, file.caption, file.comments, not file.is_public and _("not public"))


def _picture(file: Attachment, side: float) -> list[Flowable]:
    caption = layout.text(truncate(file.caption or file.name, 80), layout.SMALL)
    try:
        with Pillow.open(io.BytesIO(b"".join(files.read(file.thumbnail)))) as stored:
            flat = Pillow.new("RGBA", stored.size, "white")
            flat.alpha_composite(stored.convert("RGBA"))
    except (GraticuleError, OSError):
        return [caption, layout.text(_("The image cannot be loaded at the moment."), layout.SMALL)]
    flat.convert("RGB").save(jpeg := io.BytesIO(), "JPEG", quality=85)
    jpeg.seek(0)
    return [Image(jpeg, side, side, kind="proportional", hAlign="LEFT"), layout.gap(2), caption]
