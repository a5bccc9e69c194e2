import os
import socket
import subprocess
import sys

import click
import pytest
from click.testing import CliRunner

from config import SettingError
from portal.cli.main import Commands, main
from portal.core.errors import BadInputError, UnavailableError
from spatial.errors import SpatialError


def run(*arguments):
    return CliRunner().invoke(main, arguments, catch_exceptions=False)


@pytest.mark.parametrize(
    ("error", "status", "message"),
    [
        (BadInputError("No such year."), 2, "Error: No such year.\n"),
        (UnavailableError("Gone.\nRetry."), 1, "Error: Gone. Retry.\n"),
        (SettingError("Not a number."), 1, "Error: Not a number.\n"),
        (SpatialError("Not closed."), 1, "Error: Not closed.\n"),
        (
            PermissionError(13, "Permission denied", "a.csv"),
            1,
            "Error: a.csv: Permission denied.\n",
        ),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_a_failure_is_one_line_and_an_exit_status(monkeypatch, error, status, message):
    @click.command()
    def failing():
        raise error

    monkeypatch.setattr(Commands, "get_command", lambda *arguments: failing)
    result = run("failing")
    assert (result.exit_code, result.stdout, result.stderr) == (status, "", message)


def test_help_describes_every_command_and_imports_none():
    command = [sys.executable, "-X", "importtime", "-m", "portal.cli", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    listed = " ".join(result.stdout.split())
    for name in main.list_commands(None):
        assert f"{name} {main.get_command(None, name).help.splitlines()[0]}" in listed
    for heavy in ["portal.cli.commands", "sqlalchemy", "shapely", "flask"]:
        assert heavy not in result.stderr


def test_a_closed_pipe_is_quiet():
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "portal.cli", "serve", "--help"]
    assert subprocess.run(command, stdout=writing, stderr=subprocess.PIPE).stderr == b""
    os.close(writing)


def test_an_unknown_command_is_wrong_usage():
    result = run("../main")
    assert result.exit_code == 2
    assert "No such command" in result.stderr


def test_stopping_what_never_ran_creates_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("GRATICULE_HOME", str(tmp_path))
    result = run("db", "stop")
    assert (result.exit_code, result.stderr) == (0, "The private database is not running.\n")
    assert list(tmp_path.iterdir()) == []


def test_a_busy_port_gets_a_cause_and_a_remedy():
    with socket.create_server(("127.0.0.1", 0)) as busy:
        port = busy.getsockname()[1]
        result = run("serve", "--port", str(port))
    assert result.exit_code == 1
    assert result.stderr == (
        f"Error: Cannot listen on 127.0.0.1 port {port}: Address already in use. "
        "Stop the program that uses it, or choose another port with --port.\n"
    )
