"""The operations that a batch can apply, and their validation."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, get_args

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.core.text.cleaning import line, lines
from portal.core.text.words import plain
from portal.curation.signoff.review import checked_reason
from portal.formats import names
from portal.formats.links import deduplicate, is_followable, link
from portal.formats.own_fields.model import PREFIX, OwnField
from portal.formats.own_fields.values import parse_own, with_own_value
from portal.formats.record import FIELDS, SINGLE_FIELDS, Author, Link, Record
from portal.formats.values import parse_value

Action = Literal[
    "set", "replace", "publish", "withdraw", "undo",
    "add-theme", "add-keyword", "add-author", "add-link",
    "remove-theme", "remove-keyword", "remove-author", "remove-link",
]  # fmt: skip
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
# A purge could not find a financial code in the text of a replacement.
REPLACEABLE = (
    *(
        name
        for name, field in FIELDS.items()
        if (field.kind is str or (field.is_list and not field.parts))
        and not field.choices
        and name not in ("financial_code", "bookscan_id")
    ),
    "authors",
    "links",
)


@dataclass(frozen=True, slots=True)
class BatchOperation:
    """What to do to each entry of a batch: an action, with its field and value."""

    action: Action
    field: str = ""
    # As typed: the field's value, the theme, the way of signing or the reason for withdrawing.
    # For "replace" it is the text to find; "undo" has "batch" or "import" and its number.
    value: str = ""
    replacement: str = ""

    def check(self, own: Sequence[OwnField] = ()) -> None:
        """Validate the operation. `own` holds the survey's own fields."""
        if self.action not in get_args(Action) or self.action == "undo":
            raise BadInputError(_("Choose what to do."), "action")
        if any(len(text) > MAX_VALUE or "\0" in text for text in (self.value, self.replacement)):
            raise BadInputError(_("The value must be text of up to %(n)s characters.", n=MAX_VALUE))
        if self.action == "withdraw":
            checked_reason(self.value)
        elif self.action == "publish":
            if self.value not in get_args(Signing):
                raise BadInputError(_("Choose how the entries are signed."))
        elif self.changes == "own_values":
            parse_own(self._own_field(own), self.value)
        elif self.action == "set":
            if self.field not in SHARED_FIELDS:
                raise BadInputError(_("Choose a field."), "field")
            parse_value(SHARED_FIELDS[self.field], self.value)
        elif self.action == "replace":
            if self.field not in REPLACEABLE:
                raise BadInputError(_("Choose a field."), "field")
            if not self.value:
                raise BadInputError(_("Enter the text to find."))
        elif self.action == "add-link" and not link(self.value):
            raise BadInputError(_("Enter a web address that starts with https:// or http://."))
        elif not plain(self.value):
            is_theme = self.changes == "themes"
            raise BadInputError(_("Enter a theme.") if is_theme else _("Enter a value."))

    @property
    def changes(self) -> str:
        """The field that it edits, if any."""
        if self.action == "set" and self.field.startswith(PREFIX):
            return "own_values"
        if self.action in ("set", "replace"):
            return self.field
        return f"{self.action.partition('-')[2]}s" if "-" in self.action else ""

    def applied_to(self, record: Record, own: Sequence[OwnField] = ()) -> Record:
        if self.changes == "own_values":
            return with_own_value(record, self._own_field(own), self.value)
        if self.action == "set":
            value = parse_value(SINGLE_FIELDS[self.field], self.value)
        elif self.action == "replace":
            value = self._replaced(getattr(record, self.field))
        else:
            value = self._added_or_removed(getattr(record, self.changes))
        return replace(record, **{self.changes: value})

    def _own_field(self, own: Sequence[OwnField]) -> OwnField:
        if found := next((each for each in own if each.key == self.field), None):
            return found
        raise BadInputError(_("Choose a field."), "field")

    def _added_or_removed(self, items: tuple[Any, ...]) -> Any:
        item: object = line(self.value)
        if self.changes == "authors":
            item = names.author(line(self.value))
        elif self.changes == "links":
            item = next(iter(link(self.value)), Link(line(self.value)))
        same = (_key(item), plain(self.value))
        others = tuple(each for each in items if _key(each) not in same)
        if self.action.startswith("remove"):
            return others
        return items if others != items else (*items, item)

    def _replaced(self, old: Any) -> Any:
        def swap(text: str) -> str:
            return (
                text.replace(self.value, self.replacement).strip() if self.value in text else text
            )

        if isinstance(old, str):
            return swap(old)
        if self.field == "links":
            links = [replace(each, url=swap(each.url)) for each in old]
            if not all(is_followable(each.url) for each in set(links) - set(old)):
                raise BadInputError(_("One of its links would no longer be a web address."))
            return old if tuple(links) == old else deduplicate(links)
        if self.field == "authors":
            return tuple(replace(each, name=name) for each in old if (name := swap(each.name)))
        return lines(new) if (new := tuple(map(swap, old))) != old else old


def _key(item: object) -> str:
    """What tells a list's items apart."""
    if isinstance(item, Link):
        return item.url
    return plain(item.name if isinstance(item, Author) else str(item))
