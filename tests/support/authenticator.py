"""An authenticator app, written from RFC 6238 so that it shares no code with the portal."""

import base64
import datetime as dt
import hmac
import re

import pytest

from portal.core import clock
from tests.support.accounts import PASSWORD


def totp(key, seconds):
    mac = hmac.digest(base64.b32decode(key), (int(seconds) // 30).to_bytes(8), "sha1")
    start = mac[-1] & 15
    return f"{(int.from_bytes(mac[start : start + 4]) & 0x7FFFFFFF) % 10**6:06}"


class Authenticator:
    """Stops the portal's clock. `next()` moves it on to a new code."""

    def __init__(self, monkeypatch):
        self.now, self.key = clock.now(), ""
        monkeypatch.setattr(clock, "system_clock", lambda: self.now)

    def code(self, steps=0):
        return totp(self.key, self.now.timestamp() + 30 * steps)

    def next(self):
        self.now += dt.timedelta(seconds=30)
        return self.code()

    def read(self, page):
        self.key = re.search(r'class="secret">([A-Z2-7 ]+)<', page)[1].replace(" ", "")

    def enrol(self, client, path="/account/second-factor/new", **form):
        """Gives the recovery codes."""
        self.read(client.get(path).text)
        form |= {"new_one_time_password": self.code(), "current_password": PASSWORD}
        answer = client.post(path, data=form)
        assert answer.status_code == 200
        return re.findall(r"\b(?:[a-z2-9]{4}-){3}[a-z2-9]{4}\b", answer.text)


@pytest.fixture
def authenticator(monkeypatch):
    return Authenticator(monkeypatch)
