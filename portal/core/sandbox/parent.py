"""Starts the child process, and turns the way it ended into a result or a message."""

import json
import logging
import math
import pickle
import signal
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from portal.core.errors import BadInputError

log = logging.getLogger(__name__)

MAX_ANSWER = 256 * 2**20
# A child that waits uses no CPU time, so the clock ends it. A busy machine must not.
CLOCK_FACTOR = 5
_START = "import sys; sys.path[:] = sys.argv[1:]; import portal.core.sandbox.child as c; c.main()"
# Each thread of a pool would reserve memory of its own.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "OMP_THREAD_LIMIT"), "1")
_ENVIRONMENT = _ONE_THREAD | {"MALLOC_ARENA_MAX": "2"}


class UnreadableError(BadInputError):
    """A file could not be read. The message is a clause, to follow the file's name."""


@dataclass(frozen=True)
class Limits:
    """What one child may use: CPU seconds, megabytes of memory, and megabytes in one file."""

    seconds: float = 60
    megabytes: int = 1024
    file_megabytes: int = 8192


def run(
    function: Callable[..., Any],
    *arguments: Any,
    reads: Iterable[Path] = (),
    writes: Iterable[Path] = (),
    runs: Iterable[Path] = (),
    limits: Limits = Limits(),
) -> Any:
    """Returns `function(*arguments)`, called in a child process.

    The function stands at the top of a module, and returns what JSON can hold: a pickle from a
    child that a file has taken over could run code here. It may read the files and folders in
    `reads`, and write in those in `writes` and in its own temporary one. It may start the
    programs in `runs`, each under the same limits. Give absolute paths.

    Raises `UnreadableError` past a limit or on a crash, and with the message of a
    `GraticuleError` or `SpatialError` that the function raises.
    """
    with tempfile.TemporaryDirectory(prefix="graticule-child-") as name:
        folder = Path(name)
        order = (function, arguments, list(reads), [*writes, folder], list(runs), limits)
        with (folder / "log").open("w+b") as output:
            try:
                status = subprocess.run(
                    [sys.executable, "-I", "-X", "utf8", "-c", _START, *filter(None, sys.path)],
                    input=pickle.dumps(order),
                    stdout=output,
                    stderr=output,
                    cwd=folder,
                    env={**_ENVIRONMENT, "TMPDIR": name, "HOME": name},
                    timeout=limits.seconds * CLOCK_FACTOR,
                ).returncode
            except subprocess.TimeoutExpired:
                status = -signal.SIGXCPU
            answer = _answer(folder / "answer.json") if status == 0 else {}
            if "result" in answer:
                return answer["result"]
            if "error" in answer:
                raise UnreadableError(str(answer["error"]))
            if status == -signal.SIGXCPU:
                seconds = math.ceil(limits.seconds)
                raise UnreadableError(f"reading it takes more than {seconds:,} s")
            if "memory" in answer:
                raise UnreadableError(f"reading it needs more than {limits.megabytes:,} MB")
            output.seek(max(0, output.seek(0, 2) - 2000))
            log.warning(
                "A reader ended with %s: %s", status, output.read().decode(errors="replace")
            )
            raise UnreadableError("it is damaged, or too large to read")


def _answer(path: Path) -> dict[str, Any]:
    if path.is_symlink() or not path.is_file() or path.stat().st_size > MAX_ANSWER:
        return {}
    try:
        return dict(json.loads(path.read_bytes()))
    except (ValueError, TypeError):
        return {}
