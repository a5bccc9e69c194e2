"""Importing files in the browser and on the command line, while a visitor searches for them."""

import subprocess
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from benchmarks.faults.site import Site
from benchmarks.faults.user import ITEMS, NoAnswerError, User

RECORDS = 300
_JSON = {"Accept": "application/json"}
_COUNTS = """
    SELECT split_part(record->>'title', ' ', 1), count(*) FROM entry
    WHERE status = 'published' GROUP BY 1
"""


class Importer(User):
    work = "imports"

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(site, seed)
        # For each file, by the word in its titles: "sent", "uploaded", "confirmed" or "imported".
        self.ledger: dict[str, str] = {}

    def act(self, number: int) -> None:
        word = f"upload{number}x"
        self.ledger[word] = "sent"
        form, files = self.staff_form(publish="yes"), {"file": (f"{word}.csv", _table(word))}
        page = self.write("POST", "/staff/imports", 303, data=form, files=files).headers["Location"]
        self.ledger[word] = "uploaded"
        if self._await(page, word, "checking") == "checked":
            for _ in self.tries():
                with suppress(NoAnswerError):
                    self.write("POST", f"{page}/confirm", 303, data=self.staff_form())
                    break
            self.ledger[word] = "confirmed"
            if self._await(page, word, "importing") == "imported":
                self.ledger[word] = "imported"
                return
        # After its third interruption, a job is given up, and its page says so.
        self.given_up += 1
        raise NoAnswerError

    def audit(self) -> Iterator[str]:
        counts = dict(self.site.ask(_COUNTS))
        states = dict(self.site.ask("SELECT replace(name, '.csv', ''), state FROM upload"))
        for word, promised in self.ledger.items():
            state = states.get(word)
            if (promised != "sent" and not state) or promised == "imported" != state:
                yield f"lost: the import {word}"
            if state in ("checking", "importing"):
                yield f"stuck: the import {word}"
            elif counts.get(word, 0) != (RECORDS if state == "imported" else 0):
                yield f"half-written: the import {word}"

    def _await(self, page: str, word: str, stage: str) -> str:
        for _ in self.tries():
            with suppress(NoAnswerError):
                said = self.send("GET", page, 200, headers=_JSON).json()
                if said["state"] != stage:
                    break
                self.is_busy = said["percent"] is not None
                _look_for(self, word)
        self.is_busy = False
        return str(said["state"])


class CommandImporter(User):
    work = "imports by command"
    pause = 1.0

    def __init__(self, site: Site, seed: int) -> None:
        super().__init__(site, seed)
        self.ledger: dict[str, bool] = {}
        self.process: subprocess.Popen[bytes] | None = None

    def act(self, number: int) -> None:
        word = f"command{number}x"
        self.ledger[word] = False
        (file := self.site.folder / f"{word}.csv").write_text(_table(word))
        self.process = self.site.start("import", file, "--publish")
        for _ in self.tries():
            if self.process.poll() is not None:
                break
            self.is_busy = self._is_writing()
            with suppress(NoAnswerError):
                _look_for(self, word)
        file.unlink()
        if self.process.returncode:
            raise NoAnswerError
        self.ledger[word] = True

    def audit(self) -> Iterator[str]:
        counts = dict(self.site.ask(_COUNTS))
        for word, is_acknowledged in self.ledger.items():
            if counts.get(word, 0) not in (0, RECORDS):
                yield f"half-written: the import {word}"
            elif is_acknowledged and word not in counts:
                yield f"lost: the import {word}"

    def _is_writing(self) -> bool:
        """It has a connection, so it is past loading its libraries."""
        assert self.process
        with suppress(OSError):
            files = Path(f"/proc/{self.process.pid}/fd").iterdir()
            return any(str(file.readlink()).startswith("socket:") for file in files)
        return False


def _look_for(user: User, word: str) -> None:
    found = user.send("GET", ITEMS, 200, params={"q": word, "limit": 1}).json()["numberMatched"]
    if found not in (0, RECORDS):
        user.findings.append(f"half-written: a search showed {found} records of {word}")


def _table(word: str) -> str:
    rows = (
        f"{word}-{n},{word} record {n},{1900 + n % 100},{120 + n % 30},-26,{121 + n % 30},-25"
        for n in range(RECORDS)
    )
    return "\n".join(["identifier,title,year,west,south,east,north", *rows])
