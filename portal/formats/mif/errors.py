"""The errors of a .mif or .mtf, each with its place."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from phrases import gettext as _
from portal.core.errors import BadInputError

# Past this many, more faults help nobody.
MAX_FAULTS = 100


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing that is wrong with a file, and where."""

    file: str
    # 0 where the whole file is meant.
    line: int
    cause: str

    def __str__(self) -> str:
        if not self.line:
            return f"{self.file}: {self.cause}"
        return _(
            "%(file)s, line %(line)s: %(cause)s", file=self.file, line=self.line, cause=self.cause
        )


class MifError(BadInputError):
    """A .mif or .mtf is faulty. The message is the first of its `faults`."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = list(islice(faults, MAX_FAULTS))
        super().__init__(str(self.faults[0]), "file")


def raise_if_any(faults: list[Fault]) -> None:
    """Raises MifError if there are any faults."""
    if faults:
        raise MifError(faults)


def quoted(text: str) -> str:
    """A value in quotes, cut short for a message."""
    return repr(text if len(text) <= 80 else f"{text[:79]}…")
