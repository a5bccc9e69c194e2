"""The rendering state of one item, and the error for a faulty style."""

from collections.abc import Callable
from typing import Any

from portal.core.errors import BadInputError

Item = dict[str, Any]

# Characters that a style may read for one reference.
MAX_READ = 1_000_000
_PER_NAME = 30


class StyleError(BadInputError):
    """A style is invalid, or too costly to run."""

    def __init__(self, message: str) -> None:
        super().__init__(message, "style")


class State:
    """What is kept while one item is rendered."""

    def __init__(self, item: Item, sorting: bool = False) -> None:
        self.item, self.sorting = item, sorting
        # Whether the style has named the version.
        self.has_version = False
        # A group is left out if it asked for variables and none was filled.
        self.asked = self.filled = 0
        # What stands in for the authors is not given a second time.
        self.used: set[str] = set()
        self.substituting = False
        # To follow the first year, in a style that does not place it itself.
        self.year_suffix = ""
        # The first names of this reference and of the one before it, and what marks a repeat.
        self.names: str | None = None
        self.names_before: str | None = None
        self.ditto: str | None = None
        self._read = 0

    def take(self, variable: str) -> Any:
        self.asked += 1
        value = self.item.get(variable)
        if not value or variable in self.used:
            return None
        self.filled += 1
        self.has_version |= variable == "version"
        self.spend(len(value) * (_PER_NAME if isinstance(value, list) else 1))
        if self.substituting:
            self.used.add(variable)
        return value

    def spend(self, characters: int) -> None:
        self._read += characters
        if self._read > MAX_READ:
            raise StyleError(f"The style reads over {MAX_READ:,} characters for one reference.")


Render = Callable[[State], str]
