"""Server settings that suit this machine and a catalogue's work."""

import os
import sys
from pathlib import Path

MEGABYTE = 2**20
CONTAINER_LIMITS = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"]


def memory_megabytes() -> int:
    """The machine's memory, or the container's limit if that is lower."""
    sizes = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    for limit in map(Path, CONTAINER_LIMITS):
        if os.access(limit, os.R_OK) and (text := limit.read_text().strip()).isdigit():
            sizes.append(int(text))
    return min(sizes) // MEGABYTE


def tuning(megabytes: int) -> dict[str, str]:
    """PostgreSQL settings for a machine with this much memory."""

    def share(divisor: int, least: int, most: int) -> str:
        return f"{min(max(megabytes // divisor, least), most)}MB"

    return {
        # Less than the usual quarter: the web server and imports share the machine.
        "shared_buffers": share(8, 128, 8192),
        "effective_cache_size": share(2, 256, 2**20),
        "work_mem": share(256, 8, 64),
        "maintenance_work_mem": share(32, 64, 1024),
        # A large import then causes few checkpoints.
        "max_wal_size": "4GB",
        "wal_compression": "lz4",
        "random_page_cost": "1.1",
        "jit": "off",
        # Containers allow only 64 MB of POSIX shared memory, too little for parallel queries.
        "dynamic_shared_memory_type": "sysv" if sys.platform == "linux" else "posix",
        "timezone": "UTC",
        "log_timezone": "UTC",
        "log_checkpoints": "off",
        # Statements hold users' data, which a log should not.
        "log_min_error_statement": "panic",
    }
