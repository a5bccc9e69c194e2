"""The rate limit on files generated for the public, which cost far more than a page."""

import datetime as dt

from portal.core.accounts.rate_limits import throttle
from portal.web.middleware.auth import client_address, may

FILES_IN_A_MINUTE = 30


def limit_file_rate() -> None:
    if not may("export-all"):
        throttle(f"files for {client_address()}", FILES_IN_A_MINUTE, dt.timedelta(minutes=1))
