"""Failures that a user can act on. Each message is one line: the cause, then the remedy."""


class GraticuleError(Exception):
    """The base of all errors that are shown as a message, never as a traceback."""


class BadInputError(GraticuleError):
    """Something typed or sent cannot be used: HTTP 400, exit status 2."""

    def __init__(self, message: str, field: str = "") -> None:
        super().__init__(message)
        self.field = field


class NotFoundError(GraticuleError):
    """It does not exist, or the viewer may not know that it does: HTTP 404."""


class MovedError(NotFoundError):
    """The entry was merged into another, which the viewer may see: HTTP 301."""

    def __init__(self, catno: int, successor: int) -> None:
        super().__init__(f"Entry {catno} was merged into entry {successor}.")
        self.catno, self.successor = catno, successor


class ForbiddenError(GraticuleError):
    """The viewer may not do this: HTTP 403."""


class ConflictError(GraticuleError):
    """Someone else changed it first: HTTP 409."""


class UnavailableError(GraticuleError):
    """The database or another service cannot be used: HTTP 503."""


class TooSlowError(UnavailableError):
    """A statement ran past its time limit, so trying again would not help."""
