import os
import socket
import time

import pytest

from portal.core import sandbox
from portal.core.errors import BadInputError
from portal.core.sandbox import Limits, UnreadableError, landlock


def copy(source, folder):
    (folder / "copy").write_text(source.read_text())
    return {"length": source.stat().st_size, "secret": os.environ.get("GRATICULE_SECRET_KEY")}


def reach(other, port):
    refused = []
    for name, attempt in {
        "read": other.read_text,
        "write": lambda: other.write_text("changed"),
        "connect": lambda: socket.socket().connect(("127.0.0.1", port)),
    }.items():
        try:
            attempt()
        except PermissionError:
            refused.append(name)
    return refused


def refuse():
    raise BadInputError("it has no pages")


def spin():
    while True:
        pass


def test_a_child_reads_and_writes_what_it_is_given_and_gets_no_settings(tmp_path, monkeypatch):
    monkeypatch.setenv("GRATICULE_SECRET_KEY", "hush")
    (source := tmp_path / "source").write_text("gneiss")
    (folder := tmp_path / "out").mkdir()
    answer = sandbox.run(copy, source, folder, reads=[source], writes=[folder])
    assert answer == {"length": 6, "secret": None}
    assert (folder / "copy").read_text() == "gneiss"


@pytest.mark.skipif(landlock.version() < landlock.TCP_SINCE, reason="needs Linux 6.7's Landlock")
def test_a_child_opens_no_other_file_or_address(tmp_path):
    (other := tmp_path / "other").write_text("private")
    with socket.create_server(("127.0.0.1", 0)) as own:
        assert sandbox.run(reach, other, own.getsockname()[1]) == ["read", "write", "connect"]
    assert other.read_text() == "private"


@pytest.mark.parametrize(
    ("call", "limits", "message"),
    [
        ((refuse,), Limits(), "it has no pages"),
        ((bytearray, 2**30), Limits(megabytes=200), "needs more than 200 MB"),
        ((spin,), Limits(seconds=1), "takes more than 1 s"),
        ((time.sleep, 60), Limits(seconds=0.1), "takes more than 1 s"),
        ((os.abort,), Limits(), "damaged"),
    ],
)
def test_each_way_to_fail_is_a_message(call, limits, message):
    with pytest.raises(UnreadableError, match=message):
        sandbox.run(*call, limits=limits)
