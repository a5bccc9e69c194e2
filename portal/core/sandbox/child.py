"""The child process: takes its order, gives up what it does not need, and calls the function."""

import json
import math
import pickle
import resource
import sys
import sysconfig
from pathlib import Path
from typing import Any

from portal.core.errors import GraticuleError
from portal.core.sandbox import landlock
from spatial.errors import SpatialError

_SOURCE = ("portal", "spatial", "sheets", "basemaps", "config.py", "phrases.py")
_SYSTEM = (
    *("/lib", "/lib64", "/usr/lib", "/usr/lib64", "/usr/local/lib", "/etc/ld.so.cache"),
    *("/usr/share/fonts", "/usr/share/zoneinfo", "/sys/devices/system/cpu"),
    *("/dev/null", "/dev/urandom", "/proc/cpuinfo", "/proc/meminfo"),
)


def main() -> None:
    function, arguments, reads, writes, runs, limits = pickle.load(sys.stdin.buffer)
    seconds = math.ceil(limits.seconds)
    _limit(resource.RLIMIT_CPU, seconds, seconds + 1)
    _limit(resource.RLIMIT_DATA, limits.megabytes * 2**20)
    _limit(resource.RLIMIT_FSIZE, limits.file_megabytes * 2**20)
    _limit(resource.RLIMIT_CORE, 0)
    # The kernel starts a program through the dynamic linker.
    linkers = [each for name in ("/lib", "/lib64") if runs for each in Path(name).glob("ld-*")]
    landlock.restrict([*_libraries(), *reads], writes, map(Path, sys.path), [*runs, *linkers])
    answer: dict[str, Any]
    try:
        answer = {"result": function(*arguments)}
    except (GraticuleError, SpatialError) as error:
        answer = {"error": str(error)}
    except MemoryError:
        answer = {"memory": True}
    (writes[-1] / "answer.json").write_text(json.dumps(answer))


def _limit(kind: int, soft: int, hard: int = 0) -> None:
    """Lowers a limit. One that the portal itself was started with may be lower still."""
    ceiling = resource.getrlimit(kind)[1]
    ceiling = sys.maxsize if ceiling == resource.RLIM_INFINITY else ceiling
    resource.setrlimit(kind, (min(soft, ceiling), min(hard or soft, ceiling)))


def _libraries() -> list[Path]:
    """Code, but not the folder around ours: the portal's home may be there."""
    root = Path(__file__).parents[3]
    python = [sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")]
    python += [entry for entry in sys.path if entry.endswith("-packages")]
    own = [root / name for name in _SOURCE]
    return [*map(Path, (*python, *_SYSTEM)), Path(sys.base_prefix, "lib"), *own]
