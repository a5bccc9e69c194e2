"""The clock: the one place where the portal asks for the time and the date.

Times that order rows, such as those of jobs and changes, come from the database's clock instead,
which all servers share.
"""

import datetime as dt
from collections.abc import Callable

Clock = Callable[[], dt.datetime]


def system_clock() -> dt.datetime:
    """The machine's time. Tests replace this function to move the whole portal in time."""
    return dt.datetime.now(dt.UTC)


def now() -> dt.datetime:
    """The current time, in UTC."""
    return system_clock()


def today(clock: Clock = now) -> dt.date:
    """The current date in the server's time zone, which is the survey's."""
    return clock().astimezone().date()
