"""How hard the fuzz tests try, and keeping what they make up from leaving the process."""

import socket
from contextlib import suppress

import pytest
from hypothesis import Phase, given, seed, settings
from hypothesis.errors import Unsatisfiable


def pytest_addoption(parser):
    about = "try N times as many odd inputs, and the costly limits; each N is another seed"
    parser.addoption("--fuzz", type=int, default=1, metavar="N", help=about)


@pytest.fixture(scope="session")
def effort(pytestconfig):
    return pytestconfig.getoption("fuzz")


@pytest.fixture(scope="session")
def drawn(effort):
    """`drawn(strategy, 40)` is a list of examples, so that one run can list every fault."""

    def draw(strategy, count, name=""):
        found = []

        @seed(f"{name} {effort}")
        @settings(max_examples=count + 1, phases=[Phase.generate])
        @given(strategy)
        def keep(example):
            found.append(example)

        with suppress(Unsatisfiable):  # Such as wrong parameters for what takes none.
            keep()
        return found[1:]  # The first is always the plainest.

    return draw


@pytest.fixture(scope="module")
def cut_off():
    """No name is looked up and no socket connects. libpq has sockets of its own."""

    def refuse(*arguments, **options):
        raise OSError("the network is cut off")

    with pytest.MonkeyPatch.context() as patch:
        for name in ("getaddrinfo", "gethostbyname", "gethostbyaddr"):
            patch.setattr(socket, name, refuse)
        for name in ("connect", "connect_ex", "sendto"):
            patch.setattr(socket.socket, name, refuse)
        yield
