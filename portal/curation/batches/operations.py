"""The operations that a batch can apply, and their validation."""

from dataclasses import dataclass, replace
from typing import Literal, get_args

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.core.text.words import plain
from portal.curation.signoff.review import checked_reason
from portal.formats.record import SINGLE_FIELDS, Record
from portal.formats.values import parse_value

Action = Literal["set", "add-theme", "remove-theme", "publish", "withdraw"]
# How the sign-offs are come by: they are there already, the user gives those that they may, or an
# administrator releases imported entries as `import --publish` would have.
Signing = Literal["signed", "sign", "imported"]

MAX_VALUE = 20_000
# The others tell one entry from another.
SHARED_FIELDS = {
    name: field
    for name, field in SINGLE_FIELDS.items()
    if name not in ("title", "alternative_title", "abstract", "isbn", "doi", "bookscan_id")
}


@dataclass(frozen=True, slots=True)
class BatchOperation:
    """What to do to each entry of a batch: an action, with its field and value."""

    action: Action
    field: str = ""
    # As typed: the field's value, the theme, the way of signing or the reason for withdrawing.
    value: str = ""

    def check(self) -> None:
        if self.action not in get_args(Action):
            raise BadInputError(_("Choose what to do."), "action")
        if len(self.value) > MAX_VALUE or "\0" in self.value:
            raise BadInputError(_("The value must be text of up to %(n)s characters.", n=MAX_VALUE))
        if self.action == "withdraw":
            checked_reason(self.value)
        elif self.action == "publish":
            if self.value not in get_args(Signing):
                raise BadInputError(_("Choose how the entries are signed."))
        elif self.action == "set":
            if self.field not in SHARED_FIELDS:
                raise BadInputError(_("Choose a field."), "field")
            parse_value(SHARED_FIELDS[self.field], self.value)
        elif not plain(self.value):
            raise BadInputError(_("Enter a theme."))

    @property
    def changes(self) -> str:
        """The field that it edits, if any."""
        return {"set": self.field, "add-theme": "themes", "remove-theme": "themes"}.get(
            self.action, ""
        )

    def applied_to(self, record: Record) -> Record:
        if self.action == "set":
            return replace(
                record, **{self.field: parse_value(SINGLE_FIELDS[self.field], self.value)}
            )
        others = tuple(theme for theme in record.themes if plain(theme) != plain(self.value))
        if self.action == "remove-theme":
            return replace(record, themes=others)
        if others != record.themes:
            return record
        return replace(record, themes=(*others, line(self.value)))
