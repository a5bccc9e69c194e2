"""Text for the terminal: escaping and plurals."""

import getpass
import re

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def printable(text: str) -> str:
    """The text on one line, without control characters that a terminal would obey."""
    return _CONTROLS.sub(" ", text)


def counted(number: int, one: str, many: str = "") -> str:
    """A number with its noun in the singular or plural: "1 file", "2,000 files"."""
    return f"{number:,} {one if number == 1 else many or one + 's'}"


def account_name() -> str:
    """Who a change from the command line is recorded as."""
    try:
        name = getpass.getuser()
    except (KeyError, OSError):  # A container's user may have no name.
        name = "administrator"
    return f"{name} (command line)"
