"""The types of filter values. Each knows how to parse, write and describe its values.

Those for ranges are in `range_types`, and those for places in `place_types`.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple

from sqlalchemy.orm import Session

from portal.formats.record import MAX_CATNO
from portal.search.filters.raw_parameters import (
    MAX_TEXT,
    MAX_VALUES,
    Pairs,
    RawParameters,
    parse_integer,
)
from portal.search.query import SavedShape
from sheets.grids import Grids

# The branches of `_control` in templates/macros/search_form.html.
Widget = Literal[
    "text", "several", "select", "checkboxes", "range", "rectangle", "point", "wkt", "decimal"
]


class Parameter(NamedTuple):
    """A parameter as the API and the command line describe it."""

    name: str
    help: str
    # What `--help` shows for the value. With none, the command line has no such option.
    metavar: str = ""
    choices: tuple[str, ...] = ()
    json_type: str = "string"


class ChipContext(NamedTuple):
    """What it may take to put a value into words."""

    db: Session
    grids: Grids
    # All the parameters of the search.
    parameters: Mapping[str, str]
    # Its saved shape, if that has been read already.
    shape: SavedShape | None = None


class ValueType(ABC):
    """How a filter's value is read from parameters, written back to them, and shown."""

    # What `--help` names as the default.
    default: str | None = None
    widget: Widget = "text"
    metavar = ""
    choices: tuple[str, ...] = ()
    # How often the parameter may be given, and how long each value may be.
    most = 1
    max_length = MAX_TEXT
    # What stands between several values in one text box.
    separator = ""

    @abstractmethod
    def parse(self, given: RawParameters, name: str, grids: Grids) -> Any:
        """Read the value, or raise `BadInputError` with the parameter as its field."""

    def is_set(self, value: Any) -> bool:
        return bool(value)

    def write(self, name: str, value: Any) -> Pairs:
        """The shortest parameters that give a value back."""
        return [
            (name, str(each)) for each in (value if isinstance(value, tuple) else [value]) if each
        ]

    def describe(self, text: str, context: ChipContext) -> str:
        """One written value in words, for a chip."""
        return text

    def form_values(self, name: str, text: str) -> Mapping[str, str]:
        """One written value as the form's controls hold it."""
        return {name: text}

    def parameters(self, name: str, help: str) -> list[Parameter]:
        """The parameters that `parse` reads, the filter's own first."""
        return [Parameter(name, help, self.metavar, self.choices)]


class Text(ValueType):
    """One text."""

    def __init__(self, metavar: str = "TEXT") -> None:
        self.metavar = metavar

    def parse(self, given: RawParameters, name: str, grids: Grids) -> str:
        return given.one(name)


class Words(ValueType):
    """One text, to which a repeated parameter adds words."""

    metavar, most, separator = "WORDS", MAX_VALUES, " "

    def parse(self, given: RawParameters, name: str, grids: Grids) -> str:
        return " ".join(given.all(name))


class Texts(ValueType):
    """Several texts, from a repeated parameter.

    A chip leaves out the quotes of a `quotable` value, and names the first that `look_up` finds.
    """

    widget: Widget = "several"

    def __init__(
        self,
        metavar: str = "TEXT",
        *,
        most: int = MAX_VALUES,
        quotable: bool = False,
        look_up: Callable[[Session, str], Iterable[Any]] = lambda db, text: (),
    ) -> None:
        self.metavar, self.most = metavar, most
        self._quotable, self._look_up = quotable, look_up
        # The form shows a box for each of a few values, or else (0) one spare box.
        self.boxes = most if most < MAX_VALUES else 0

    def parse(self, given: RawParameters, name: str, grids: Grids) -> tuple[str, ...]:
        return given.all(name, self.most)

    def describe(self, text: str, context: ChipContext) -> str:
        text = text.strip('"') if self._quotable else text
        return next((found.name for found in self._look_up(context.db, text)), text)


class Choice(ValueType):
    """One of a few codes."""

    widget: Widget = "select"
    metavar = "CHOICE"

    def __init__(self, choices: tuple[str, ...], default: str | None = None) -> None:
        self.choices, self.default = choices, default

    def parse(self, given: RawParameters, name: str, grids: Grids) -> Any:
        return given.choice(name, self.choices) or self.default

    def is_set(self, value: Any) -> bool:
        return bool(value != self.default)


class YesNo(Choice):
    """`yes` or `no`, as a bool."""

    def __init__(self) -> None:
        super().__init__(("yes", "no"))

    def parse(self, given: RawParameters, name: str, grids: Grids) -> bool | None:
        return {"yes": True, "no": False}.get(given.choice(name, self.choices))

    def write(self, name: str, value: bool) -> Pairs:
        return [(name, "yes" if value else "no")]


class Choices(ValueType):
    """Any number of a few codes."""

    metavar, most = "CHOICE", MAX_VALUES
    widget: Widget = "checkboxes"

    def __init__(self, choices: tuple[str, ...]) -> None:
        self.choices = choices

    def parse(self, given: RawParameters, name: str, grids: Grids) -> Any:
        return given.choices(name, self.choices)


class Catnos(ValueType):
    """Catalogue numbers, with commas or spaces between."""

    metavar, most, separator = "N", MAX_VALUES, ", "

    def parse(self, given: RawParameters, name: str, grids: Grids) -> tuple[int, ...]:
        texts = " ".join(given.all(name)).replace(",", " ").split()
        return tuple(parse_integer(name, text, 0, 1, MAX_CATNO) for text in texts)
