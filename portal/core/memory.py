"""Making the C library give freed memory back to the system. Only glibc needs telling."""

import ctypes

_LIBC = ctypes.CDLL(None)
_M_ARENA_MAX = -8


def share_one_heap() -> None:
    """Call it before threads start. Each would otherwise keep what it has freed for itself."""
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.mallopt(_M_ARENA_MAX, 1)


def release_freed() -> None:
    """Call it after work that needed large buffers."""
    if hasattr(_LIBC, "malloc_trim"):
        _LIBC.malloc_trim(0)
