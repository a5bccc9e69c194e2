"""Moving the portal's one clock."""

import datetime as dt

import pytest

from portal.core import clock


@pytest.fixture
def days_pass(monkeypatch):
    """`days_pass(3)` puts the portal's clock, but not the database's, three days on."""

    def move(days):
        before = clock.system_clock
        monkeypatch.setattr(clock, "system_clock", lambda: before() + dt.timedelta(days))

    return move
