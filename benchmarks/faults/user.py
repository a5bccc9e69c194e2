"""Somebody who does one kind of work again and again, and keeps a ledger of what was answered."""

import random
import threading
import time
from collections.abc import Iterator
from typing import Any, ClassVar

import lxml.html
import requests

from benchmarks.faults.site import PATIENCE_SECONDS, Site

ITEMS = "/api/collections/catalog/items"
# The portal cannot answer just now, or has no room.
REFUSALS = (503, 507)


class NoAnswerError(Exception):
    """Nothing was promised: the work may have been done whole, or not at all."""


class User(threading.Thread):
    work: ClassVar[str]
    # Between two pieces of work, in seconds.
    pause = 0.05

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(daemon=True)
        self.site, self.chance = site, random.Random(f"{seed} {self.work}")
        self.session = self.new_session()
        self.session.cookies.update(site.keys["cookies"])
        self.bearer = {"Authorization": f"Bearer {site.keys['token']}"}
        self.findings: list[str] = []
        self.acknowledged = self.unanswered = self.given_up = 0
        # While the portal is at this user's work, and when it last began some that it finished.
        self.is_busy, self.served_at = False, 0.0
        self.leaving = threading.Event()
        self._csrf_token = ""

    def act(self, number: int) -> None:
        """One piece of work. It enters the ledger before it is sent, and again when answered."""
        raise NotImplementedError

    def audit(self) -> Iterator[str]:
        """Where the catalogue differs from the ledger."""
        raise NotImplementedError

    def run(self) -> None:
        number = 0
        while not self.leaving.wait(self.pause):
            number, began = number + 1, time.monotonic()
            try:
                self.act(number)
            except NoAnswerError:
                self.leaving.wait(0.1)
            except Exception as error:
                self.findings.append(f"{self.work} {number}: {error!r}")
            else:
                self.acknowledged += 1
                self.served_at = began
            finally:
                self.is_busy = False

    def new_session(self) -> requests.Session:
        session = requests.Session()
        session.trust_env = False
        session.headers["Sec-Fetch-Site"] = "same-origin"
        return session

    def send(self, method: str, path: str, *expected: int, **details: Any) -> requests.Response:
        url = path if path.startswith(self.site.url) else self.site.url + path
        try:
            answer = self.session.request(
                method, url, allow_redirects=False, timeout=PATIENCE_SECONDS, **details
            )
        except requests.Timeout:
            raise AssertionError(f"{method} {path} hung") from None
        except requests.RequestException:
            answer = None
        if answer is None or answer.status_code in REFUSALS:
            self.unanswered += 1
            raise NoAnswerError
        if answer.status_code not in expected:
            raise AssertionError(f"{method} {path} was answered with {answer.status_code}")
        return answer

    def write(self, method: str, path: str, *expected: int, **details: Any) -> requests.Response:
        """A request in the middle of which faults are meant to fall."""
        self.is_busy = True
        try:
            return self.send(method, path, *expected, **details)
        finally:
            self.is_busy = False

    def tries(self) -> Iterator[None]:
        """Turns for somebody who does not give up, though the portal is down for a while."""
        deadline = time.monotonic() + 2 * PATIENCE_SECONDS
        while time.monotonic() < deadline:
            yield
            time.sleep(0.1)
        raise AssertionError("it never came to an end")

    def staff_form(self, **fields: str) -> dict[str, str]:
        if not self._csrf_token:
            page = lxml.html.fromstring(self.send("GET", "/staff/imports", 200).text)
            self._csrf_token = page.findall(".//input[@name='csrf_token']")[0].attrib["value"]
        return {"csrf_token": self._csrf_token, **fields}

    def new_entry(self, title: str) -> int:
        record = {"type": "Feature", "geometry": None, "properties": {"title": title}}
        return int(self.send("POST", ITEMS, 201, json=record, headers=self.bearer).json()["id"])
