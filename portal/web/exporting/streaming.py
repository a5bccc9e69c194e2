"""Sending an export: while it is being written, where its format allows that."""

import os
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack
from pathlib import Path
from typing import BinaryIO

from flask import Response, copy_current_request_context, send_file

from portal.web.middleware.concurrency_limit import keep_slot, limit_for

# The writers of these only ever append. The others go back to fill in a header or an index.
APPENDED = {".csv", ".geojson", ".parquet", ".json", ".xml", ".bib", ".ris"}
# An export that is done by then is sent with its length, or else its error is shown.
HEAD_START_SECONDS = 1.0
# While pages are being made, an export stands back for up to so many times as long as it works.
TURN_SECONDS, PAUSES, LONGEST_PAUSE_SECONDS = 0.02, 4, 2
_POLL_SECONDS, _CHUNK = 0.1, 1 << 18

# Takes a path, and the `begun` and `progress` of `portal.exchange.exporting.service.export`.
Write = Callable[..., None]


class _AbandonedError(Exception):
    """The client has gone."""


class Download:
    """A file that a thread of its own writes, so that a slow client holds up no other export."""

    def __init__(self, write: Write, name: str, media_type: str) -> None:
        self._write, self._name, self._media_type = write, name, media_type
        self._suffix = Path(name).suffix
        self._pages, self._turn_began = limit_for("pages"), time.monotonic()
        self._draft: BinaryIO | None = None
        self._whole: Future[BinaryIO] = Future()
        self._is_abandoned = False

    def response(self) -> Response:
        if self._suffix in APPENDED:
            run = copy_current_request_context(self._run)
            threading.Thread(target=run, args=[keep_slot()], daemon=True).start()
        else:
            self._run(keep_slot())
        wait([self._whole], HEAD_START_SECONDS)
        while not self._whole.done():
            if self._draft and _size(self._draft):
                return self._streamed(self._draft)
            wait([self._whole], _POLL_SECONDS)
        if self._draft:
            self._draft.close()
        file = self._whole.result()
        response = self._attachment(file)
        response.content_length = _size(file)
        return response

    def _run(self, slot: ExitStack) -> None:
        try:
            # An open file outlives its name, so nothing is left behind however the download ends.
            with slot, tempfile.TemporaryDirectory(prefix="graticule-") as folder:
                path = Path(folder, f"export{self._suffix}")
                self._write(path, begun=self._begun, progress=self._step)
                file = path.open("rb")
            self._whole.set_result(file)
        except Exception as error:
            self._whole.set_exception(error)

    def _begun(self, draft: Path) -> None:
        if self._suffix in APPENDED:
            draft.touch()
            self._draft = draft.open("rb")

    def _step(self, done: int, total: int) -> None:
        if self._is_abandoned:
            raise _AbandonedError
        # Python runs one thread at a time, so a page would wait for this one after each query.
        if (worked := time.monotonic() - self._turn_began) > TURN_SECONDS:
            self._pages.wait_until_idle(min(worked * PAUSES, LONGEST_PAUSE_SECONDS))
            self._turn_began = time.monotonic()

    def _streamed(self, draft: BinaryIO) -> Response:
        response = self._attachment(draft)
        response.response, response.direct_passthrough = self._follow(draft), False

        @response.call_on_close
        def finish() -> None:
            self._is_abandoned = True
            draft.close()
            self._whole.add_done_callback(lambda whole: whole.exception() or whole.result().close())

        return response

    def _follow(self, draft: BinaryIO) -> Iterator[bytes]:
        """An error breaks the connection off, so no client takes half a file for a whole one."""
        while not self._whole.done():
            yield from iter(lambda: draft.read(_CHUNK), b"")
            wait([self._whole], _POLL_SECONDS)
        self._whole.result()
        yield from iter(lambda: draft.read(_CHUNK), b"")

    def _attachment(self, file: BinaryIO) -> Response:
        return send_file(file, self._media_type, as_attachment=True, download_name=self._name)


def _size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size
