"""Small disks in memory, so that filling one harms nothing else. Mounting needs root."""

import errno
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def small_disk(folder: Path, megabytes: int) -> Iterator[None]:
    folder.mkdir(parents=True)
    options = f"size={megabytes}m,mode=0700"
    subprocess.run(["mount", "-t", "tmpfs", "-o", options, "faults", folder], check=True)
    try:
        yield
    finally:
        subprocess.run(["umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk: Path) -> Iterator["Ballast"]:
    if not disk.is_mount():
        raise ValueError(f"{disk} is not a disk of its own.")
    ballast = Ballast(disk / "ballast")
    try:
        ballast.top_up()
        yield ballast
    finally:
        ballast.path.unlink()


class Ballast:
    def __init__(self, path: Path) -> None:
        self.path = path

    def top_up(self) -> None:
        """Takes whatever has come free."""
        with self.path.open("ab", buffering=0) as file:
            try:
                while True:
                    file.write(bytes(1 << 20))
            except OSError as error:
                if error.errno != errno.ENOSPC:
                    raise
