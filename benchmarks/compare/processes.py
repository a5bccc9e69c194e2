"""Running programs: to their end, against the clock, or as a server."""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import click

HOST = "127.0.0.1"
# The user's settings for another database or catalogue must not reach a measured program.
NOT_INHERITED = ("GRATICULE_", "PG", "PYTHON")

Command = Sequence[str | Path]


class BenchError(click.ClickException):
    """The benchmark cannot go on."""


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float


def say(message: str) -> None:
    click.echo(f"{time.strftime('%H:%M:%S')} {message}", err=True)


def run(command: Command, variables: Mapping[str, str] | None = None) -> Cost:
    """Wall time, and the peak resident memory of the program and its children together."""
    with tempfile.TemporaryFile() as output:
        peak, looked, started = 0.0, 0.0, time.perf_counter()
        with subprocess.Popen(
            command, env=_environment(variables), stdout=output, stderr=output
        ) as process:
            while process.poll() is None:
                if (now := time.perf_counter()) - looked > 0.05:
                    peak, looked = max(peak, _megabytes(process.pid)), now
                time.sleep(0.002 if now - started < 2 else 0.02)
        seconds = time.perf_counter() - started
        if process.returncode:
            output.seek(0)
            said = output.read()[-2000:].decode(errors="replace")
            raise BenchError(f"{' '.join(map(str, command))} failed:\n{said}")
    return Cost(seconds, peak)


def spent_by_children(pid: int) -> float:
    """Processor seconds of the children that have ended (Linux only)."""
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[13]) + int(fields[14])) / os.sysconf("SC_CLK_TCK")


@contextmanager
def server(
    command: Command, variables: Mapping[str, str], port: int, log: Path, user: str | None = None
) -> Iterator[None]:
    try:
        socket.create_server((HOST, port)).close()
    except OSError as error:
        raise BenchError(f"Port {port} is not free. Choose others with --port.") from error
    with log.open("wb") as output:
        process = subprocess.Popen(
            command,
            env=_environment(variables),
            cwd=log.parent,
            stdout=output,
            stderr=output,
            start_new_session=True,
            user=user,
        )
    try:
        deadline = time.monotonic() + 600
        while not _listens(port):
            if process.poll() is not None or time.monotonic() > deadline:
                raise BenchError(f"{command[0]} did not start. See {log}.")
            time.sleep(0.1)
        yield
    finally:
        process.terminate()
        try:
            process.wait(15)
        except subprocess.TimeoutExpired:
            os.killpg(process.pid, signal.SIGKILL)
            process.wait()


def install(folder: Path, pins: Path) -> Path:
    """The `bin` of an environment that holds exactly the pinned packages."""
    done = folder / "installed.txt"
    if not (done.exists() and done.read_text() == pins.read_text()):
        say(f"Installing {folder.name}")
        run([sys.executable, "-m", "venv", "--clear", folder])
        run([folder / "bin/pip", "install", "--no-deps", "--requirement", pins])
        done.write_text(pins.read_text())
    return folder / "bin"


def _environment(variables: Mapping[str, str] | None) -> dict[str, str]:
    kept = {name: text for name, text in os.environ.items() if not name.startswith(NOT_INHERITED)}
    return kept | dict(variables or {})


def _listens(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def _megabytes(pid: int) -> float:
    """From /proc, since `getrusage` would charge a child with the size of this process."""
    total = 0.0
    with suppress(OSError):
        for line in Path(f"/proc/{pid}/status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                total += int(line.split()[1]) * 1024 / 1e6
        for children in Path(f"/proc/{pid}/task").glob("*/children"):
            total += sum(_megabytes(int(child)) for child in children.read_text().split())
    return total
