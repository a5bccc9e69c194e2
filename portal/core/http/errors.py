"""The ways in which another server fails. Each message is for administrators, not the public."""

from portal.core.errors import GraticuleError


class RemoteError(GraticuleError):
    """It cannot be reached, or is out of order. The same request may work later."""


class RefusedAddressError(RemoteError):
    """The address is not one that the portal connects to."""


class TooSlowError(RemoteError):
    """The whole answer did not come in time."""


class TooLargeError(RemoteError):
    """The answer is past the limit, packed or unpacked."""


class BusyError(RemoteError):
    """It asks to be left alone for so many seconds."""

    def __init__(self, seconds: int) -> None:
        super().__init__(f"The server is busy, and asks for a pause of {seconds:,} seconds.")
        self.seconds = seconds


class DeclinedError(RemoteError):
    """It works, but will not answer this request."""
