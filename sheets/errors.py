"""Errors from looking up a sheet. Each message is fit to show to who typed it."""

from collections.abc import Iterable

from sheets.sheet import Sheet


class SheetError(ValueError):
    """A sheet or a series cannot be used."""


class UnknownSheetError(SheetError):
    """No sheet or series is called that. `suggestions` are the likeliest, best first."""

    def __init__(self, message: str, suggestions: Iterable[Sheet] = ()) -> None:
        super().__init__(message)
        self.suggestions = tuple(suggestions)


class AmbiguousSheetError(SheetError):
    """Several sheets are called that; `choices` lists them."""

    def __init__(self, message: str, choices: Iterable[Sheet] = ()) -> None:
        super().__init__(message)
        self.choices = tuple(choices)
