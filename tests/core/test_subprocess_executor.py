"""Calls in a child process."""

import os
import signal
from contextlib import closing

import pytest

from portal.core.subprocess_executor import SubprocessExecutor


def test_one_child_makes_the_calls_and_ends_with_the_executor():
    with closing(SubprocessExecutor()) as executor:
        calls = [(os.getpid,), (bytes.upper, b"a" * 3_000_000), (os.getpid,)]
        child, long, again = (each.result() for each in [executor.submit(*c) for c in calls])
    assert child == again != os.getpid()
    assert long == b"A" * 3_000_000
    with pytest.raises(ProcessLookupError):
        os.kill(child, 0)


def test_the_parent_does_the_work_of_a_child_that_was_killed(caplog):
    with closing(SubprocessExecutor()) as executor:
        os.kill(executor.submit(os.getpid).result(), signal.SIGKILL)
        assert executor.submit(os.getpid).result() == os.getpid()
    assert "A child process failed" in caplog.text


def test_an_error_is_raised_as_itself():
    with closing(SubprocessExecutor()) as executor, pytest.raises(ValueError, match="gold"):
        executor.submit(int, "gold").result()
