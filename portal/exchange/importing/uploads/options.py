"""The options of `graticule import`, as a user of the browser sets them."""

from dataclasses import dataclass

from sqlalchemy.orm import Session

from phrases import gettext as _
from phrases import grouped
from portal.catalog.permissions import require
from portal.core.accounts.users import User
from portal.core.errors import BadInputError
from portal.exchange.importing.attaching import Attacher
from portal.exchange.importing.options import read_options
from portal.formats import registry
from portal.formats.columns.names import parse_mapping
from portal.formats.encodings import parse_encoding
from portal.formats.reading import ReadOptions
from portal.formats.record import MAX_CATNO
from spatial.errors import SpatialError

MAX_TEXT = 10_000


@dataclass(frozen=True, kw_only=True)
class UploadOptions:
    """An upload's options as typed, so that a form can show them again. Stored by name."""

    format: str = ""
    publish: bool = False
    strict: bool = False
    keep_numbers: bool = False
    infer_sheets: bool = False
    agency: str = ""
    crs: str = ""
    encoding: str = ""
    # One COLUMN=FIELD a line.
    columns: str = ""
    # "day", "month", or empty for whichever the file shows.
    date_order: str = ""
    permission: str = ""
    datasets: bool = False
    one_entry: str = ""
    shapes_for: str = ""
    join: str = ""
    replace_shapes: bool = False
    # One of `IF_UNSURE`; empty to ask.
    if_unsure: str = ""

    def check(self, db: Session, user: User) -> None:
        require(db, user, "import-entries")
        if self.publish:
            require(db, user, "publish-many")
        if self.keep_numbers:
            require(db, user, "keep-numbers")
        for name, value in vars(self).items():
            if isinstance(value, str) and len(value) > MAX_TEXT:
                raise BadInputError(
                    _("This is longer than %(most)s characters.", most=grouped(MAX_TEXT)), name
                )
        if len(uses := self._shape_uses()) > 1:
            raise BadInputError(_("Fill in only one of the three fields for shapes."), uses[1])
        if self.datasets and uses:
            raise BadInputError(_("Leave this empty when each dataset becomes an entry."), uses[0])
        Attacher(self.permission)
        if self.format:
            registry.get_format(self.format)
        if self.crs:
            _check_crs(self.crs)
        self._mapping(), self._catno(), parse_encoding(self.encoding)

    @property
    def format_name(self) -> str | None:
        return self.format or ("gis" if self._shape_uses() else None)

    def reading(self, db: Session, user: User) -> ReadOptions:
        return read_options(
            db,
            agency=self.agency or user.agency,
            crs=self.crs,
            encoding=parse_encoding(self.encoding),
            columns=self._mapping(),
            day_first={"day": True, "month": False}.get(self.date_order),
            one_entry=self.one_entry,
            shapes_for=self._catno(),
            join=self.join,
            datasets=self.datasets,
        )

    def _shape_uses(self) -> list[str]:
        return [name for name in ("one_entry", "shapes_for", "join") if getattr(self, name)]

    def _mapping(self) -> dict[str, str]:
        pairs = [line.rpartition("=") for line in self.columns.splitlines() if line.strip()]
        if faulty := [name for _, sign, name in pairs if not sign]:
            raise BadInputError(
                _("Use COLUMN=FIELD, not %(faulty)s.", faulty=repr(faulty[0][:60])), "columns"
            )
        mapping = {column.strip(): name.strip() for column, _, name in pairs}
        try:
            parse_mapping(mapping)
        except BadInputError as error:
            raise BadInputError(str(error), "columns") from error
        return mapping

    def _catno(self) -> int | None:
        if not (text := self.shapes_for):
            return None
        if text.isascii() and text.isdigit() and len(text) <= 10 and 0 < int(text) <= MAX_CATNO:
            return int(text)
        raise BadInputError(_("Enter a catalogue number."), "shapes_for")


def _check_crs(text: str) -> None:
    from spatial.crs import parse_crs

    try:
        parse_crs(text)
    except SpatialError as error:
        raise BadInputError(str(error), "crs") from error
