"""The portal as its users reach it: by HTTP and by the command line."""

import threading
from contextlib import chdir, contextmanager
from pathlib import Path

import pytest
from click.testing import CliRunner


@pytest.fixture
def app(database):
    from portal.web.app import create_app

    return create_app()


@pytest.fixture
def client(app):
    return app.test_client()


@contextmanager
def serving(app):
    from werkzeug.serving import make_server

    server = make_server("127.0.0.1", 0, app, threaded=True)
    thread = threading.Thread(target=server.serve_forever, args=[0.01])
    thread.start()
    try:
        yield f"http://127.0.0.1:{server.port}"
    finally:
        server.shutdown()
        thread.join()


@pytest.fixture
def server(app):
    """The base URL of the running portal, with no slash at its end."""
    with serving(app) as url:
        yield url


@pytest.fixture
def graticule(database, pytestconfig, tmp_path_factory):
    """`graticule("search", "--json")` gives a result with `exit_code`, `stdout` and `stderr`."""
    from portal.cli.main import main

    def run(*arguments, input=None):
        words = [str(argument) for argument in arguments]
        # An import leaves its rejects in the working folder.
        is_ours = Path.cwd() != pytestconfig.invocation_params.dir
        with chdir("." if is_ours else tmp_path_factory.mktemp("working")):
            return CliRunner().invoke(
                main, words, input, catch_exceptions=False, prog_name="graticule"
            )

    return run
