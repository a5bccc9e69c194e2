"""The definition of a survey's own field, and the value that a record has in one."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal

from portal.core.text.words import plain

# Before a field's name wherever the built-in names are in use too: forms, labels and facets.
PREFIX = "field."
KINDS = {
    "text": "Text",
    "number": "Number",
    "date": "Date",
    "yes-no": "Yes or no",
    "link": "Link",
    "terms": "List of terms",
}


@dataclass(frozen=True, slots=True)
class OwnField:
    """One field that an administrator has defined."""

    name: str
    label: str
    kind: str = "text"
    unit: str = ""
    # The types of entry that have it; with none, all do.
    types: tuple[str, ...] = ()
    # The terms that are allowed; with none, any are.
    terms: tuple[str, ...] = ()
    # Headings of a table's column for it, besides its name and label.
    columns: tuple[str, ...] = ()
    public: bool = False
    facet: bool = False
    # Its values stay in the entries, where only staff see them.
    removed: bool = False

    @property
    def key(self) -> str:
        return PREFIX + self.name

    @property
    def heading(self) -> str:
        return f"{self.label} ({self.unit})" if self.unit else self.label

    @property
    def is_public(self) -> bool:
        return self.public and not self.removed

    def is_for(self, entry_type: str) -> bool:
        """Whether entries of a type have it. One that has no type yet may have any field."""
        return not (self.types and entry_type) or plain(entry_type) in map(plain, self.types)


@dataclass(frozen=True, slots=True)
class OwnValue:
    """What a record says in one field: one text in its stored form, or several terms."""

    name: str
    texts: tuple[str, ...]
    # Never stored, so that one change of a definition holds for every entry and revision.
    definition: OwnField | None = field(default=None, compare=False, repr=False)

    @property
    def is_public(self) -> bool:
        """False until `defined` has given it its field, so that a forgotten step hides it."""
        return bool(self.definition and self.definition.is_public)

    @property
    def label(self) -> str:
        return self.definition.label if self.definition else self.name

    @property
    def kind(self) -> str:
        return self.definition.kind if self.definition else "text"

    def as_json(self) -> object:
        text = self.texts[0]
        if self.kind == "number":
            return float(text) if "." in text else int(Decimal(text))
        return {"terms": list(self.texts), "yes-no": text == "yes"}.get(self.kind, text)


Values = tuple[OwnValue, ...]


def in_order(values: Iterable[OwnValue]) -> Values:
    """The last value given for each field, by name, as a record holds them."""
    last = {each.name: each for each in values}
    return tuple(last[name] for name in sorted(last) if last[name].texts)


def without(values: Values, names: Collection[str]) -> Values:
    return tuple(each for each in values if each.name not in names)


def defined(values: Values, fields: Iterable[OwnField]) -> Values:
    """The values, each with its field's definition if there is one."""
    known = {each.name: each for each in fields}
    return tuple(replace(each, definition=known.get(each.name)) for each in values)


def value_in(values: Values, key: str) -> OwnValue:
    """The value in the field with this key. It has no texts if there is none."""
    name = key.removeprefix(PREFIX)
    return next((each for each in values if each.name == name), OwnValue(name, ()))


def changed_keys(before: Values, after: Values) -> list[str]:
    """The keys of the fields in which two records' values differ."""
    return sorted({PREFIX + each.name for each in set(before) ^ set(after)})


def merged(base: Values, mine: Values, theirs: Values) -> tuple[Values, list[str]]:
    """Merge two edits field by field, and list the keys of those in conflict, where `mine` wins."""
    changed = changed_keys(base, mine)
    clashes = set(changed).intersection(changed_keys(base, theirs), changed_keys(mine, theirs))
    return in_order((*theirs, *(value_in(mine, key) for key in changed))), sorted(clashes)
