"""Errors of outbound requests. Their messages are for administrators, not the public."""

from portal.core.errors import GraticuleError


class RemoteError(GraticuleError):
    """The server cannot be reached, or is out of order. The same request may work later."""


class RefusedAddressError(RemoteError):
    """The address is not one that the portal connects to."""


class TooSlowError(RemoteError):
    """The whole answer did not come in time."""


class TooLargeError(RemoteError):
    """The answer is past the limit, compressed or not."""


class BusyError(RemoteError):
    """The server asks for a pause of `seconds`: HTTP 429, or 503 with `Retry-After`."""

    def __init__(self, seconds: int) -> None:
        super().__init__(f"The server is busy, and asks for a pause of {seconds:,} seconds.")
        self.seconds = seconds


class DeclinedError(RemoteError):
    """The server works, but refuses this request with a 4xx status."""
