"""Linux's Landlock, by which a process gives up files and TCP for good. It needs no privilege.

The numbers are those of the kernel's `linux/landlock.h`.
"""

import ctypes
import os
import struct
import sys
from collections.abc import Iterable
from pathlib import Path

_CREATE_RULESET, _ADD_RULE, _RESTRICT_SELF = 444, 445, 446
_NO_NEW_PRIVS = 38
_EXECUTE, _WRITE_FILE, _READ_FILE, _READ_DIR, _TRUNCATE = 1, 2, 4, 8, 1 << 14
_ON_FILES = _EXECUTE | _WRITE_FILE | _READ_FILE | _TRUNCATE
# How many rights over files each version knows.
_RIGHTS = {1: 13, 2: 14, 3: 15, 4: 15}
TCP_SINCE, _SCOPES_SINCE = 4, 6


def version() -> int:
    """The kernel's version of Landlock, or 0 if it has none."""
    if sys.platform != "linux":
        return 0
    try:
        return _call(_CREATE_RULESET, None, 0, 1)
    except OSError:
        return 0


def restrict(
    reads: Iterable[Path], writes: Iterable[Path], lists: Iterable[Path], runs: Iterable[Path] = ()
) -> None:
    """Leaves this process only these paths and what is under them. `lists` show only names."""
    if not (known := version()):
        return
    every = (1 << _RIGHTS.get(known, 16)) - 1
    tcp, scopes = (3 if known >= since else 0 for since in (TCP_SINCE, _SCOPES_SINCE))
    handled = struct.pack("=QQQ", every, tcp, scopes)
    ruleset = _call(_CREATE_RULESET, handled, len(handled), 0)
    granted = ((reads, _READ_FILE | _READ_DIR), (writes, every & ~_EXECUTE), (lists, _READ_DIR))
    for paths, rights in (*granted, (runs, _READ_FILE | _EXECUTE)):
        for path in filter(os.path.exists, paths):
            if allowed := rights if path.is_dir() else rights & _ON_FILES:
                handle = os.open(path, os.O_PATH)
                _call(_ADD_RULE, ruleset, 1, struct.pack("=Qi", allowed, handle), 0)
                os.close(handle)
    ctypes.CDLL(None).prctl(*map(ctypes.c_ulong, (_NO_NEW_PRIVS, 1, 0, 0, 0)))
    _call(_RESTRICT_SELF, ruleset, 0)
    os.close(ruleset)


def _call(*arguments: int | bytes | None) -> int:
    words = [ctypes.c_long(a) if isinstance(a, int) else a for a in arguments]
    result: int = ctypes.CDLL(None, use_errno=True).syscall(*words)
    if result < 0:
        raise OSError(ctypes.get_errno(), "Landlock refused")
    return result
