import re
import resource
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

ROOM = 512 * 2**20


@pytest.fixture
def capped():
    """`with capped():` the kernel gives this process no more than 512 MB beyond what it has."""
    if sys.platform != "linux":
        pytest.skip("only Linux enforces a cap on a process's memory")

    @contextmanager
    def cap():
        used = int(re.search(r"VmData:\s*(\d+)", Path("/proc/self/status").read_text())[1]) * 1024
        before = resource.getrlimit(resource.RLIMIT_DATA)
        resource.setrlimit(resource.RLIMIT_DATA, (used + ROOM, before[1]))
        try:
            with pytest.raises(MemoryError):
                bytes(2 * ROOM)
            yield
        finally:
            resource.setrlimit(resource.RLIMIT_DATA, before)

    return cap
