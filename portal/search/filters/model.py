"""What a row of the filter table says."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from sqlalchemy import false, true
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.viewer import PUBLIC, Viewer
from portal.search.filters.value_types import ChipContext, Parameter, ValueType
from portal.search.sql import Clause


@dataclass(frozen=True)
class Control:
    """A filter's place and words in the search form. Its value type chooses the widget."""

    # A key of `SECTIONS`, and the place within it.
    section: str
    position: int = 99
    # Where it is not the filter's own label.
    label: str = ""
    hint: str = ""
    # The label of each choice. The key "" stands for the default.
    options: Mapping[str, str] = field(default_factory=dict)
    # The labels of a range's two ends, and an example for each.
    ends: tuple[str, str] = ("", "")
    examples: tuple[str, str] = ("", "")

    def translated_options(self) -> dict[str, str]:
        return {value: _(label) for value, label in self.options.items()}


@dataclass(frozen=True, eq=False)
class Filter:
    """One filter. Its labels are English, and are translated where a page shows them."""

    # The parameter in an address.
    name: str
    type: ValueType
    # For `--help` and the OpenAPI document.
    help: str
    # The heading of its chip.
    label: str = ""
    # Its SQL on `listing`, from a value. None where `CompiledQuery` handles the value itself.
    where: Callable[[Session, Any], Clause] | None = None
    # With none, the form carries the value along in a hidden field.
    control: Control | None = None
    # The attribute of `Query` that holds the value. With none, it goes among the `conditions`.
    field: str = ""
    # The chip's whole text, where "label: value" will not do.
    chip: Callable[[str, ChipContext], str] | None = None
    # The command line's name, and the API's help, where they differ.
    option: str = ""
    api_help: str = ""
    # It usually leaves so few entries that its index beats the spatial one in a broad region.
    selective: bool = False
    # The public finds nothing by it.
    staff_only: bool = False
    # In place of `where`, for SQL that depends on who is looking.
    where_for: Callable[[Session, Any, Viewer], Clause] | None = None

    @cached_property
    def parameters(self) -> list[Parameter]:
        """Its own parameter, then any that go with it, such as the ends of a range."""
        return self.type.parameters(self.name, self.help)

    @cached_property
    def names(self) -> frozenset[str]:
        return frozenset(parameter.name for parameter in self.parameters)

    def describe(self, text: str, context: ChipContext) -> str:
        """The text of the chip for one value of the parameter; empty if it has no chip."""
        if self.chip:
            return self.chip(text, context)
        return f"{_(self.label)}: {self.type.describe(text, context)}" if self.label else ""

    def messages(self) -> list[str]:
        """Its words that need translating."""
        control = self.control or Control("")
        found = (self.label, control.label, control.hint, *control.ends, *control.options.values())
        return [message for message in found if message]


class ActiveFilter(NamedTuple):
    """A filter with the value that a query gives it. It can serve as a `Condition`."""

    filter: Filter
    value: Any

    def clause(self, db: Session, viewer: Viewer = PUBLIC) -> Clause:
        if self.filter.staff_only and not viewer.staff:
            return false()
        if self.filter.where_for:
            return self.filter.where_for(db, self.value, viewer)
        return self.filter.where(db, self.value) if self.filter.where else true()
