"""`graticule serve` behind a real nginx, both set up from the files that the manual prints."""

import json
import os
import re
import shlex
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

MANUAL = Path(__file__).parents[2] / "docs/deployment.md"
METRICS_TOKEN = "a-token-for-prometheus"


def printed(path):
    """The block of the manual that starts with the name of this file."""
    return re.search(rf"^# {re.escape(path)}\n(.*?)^```", MANUAL.read_text(), re.M | re.S)[1]


def settings_in(block):
    return dict(each.split("=", 1) for each in shlex.split(block))


def eventually(condition):
    deadline = time.monotonic() + 90
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@dataclass
class Deployment:
    url: str
    direct: str
    folder: Path
    pid: int
    mail: list

    def session(self):
        import requests

        session = requests.Session()
        session.trust_env, session.verify = False, str(self.folder / "fullchain.pem")
        return session

    def log(self):
        *lines, _unfinished = (self.folder / "portal.log").read_text().split("\n")
        return [json.loads(line) for line in lines]

    def logged(self, **fields):
        return eventually(lambda: [each for each in self.log() if fields.items() <= each.items()])


@contextmanager
def _running(command, log, **options):
    with log.open("w") as file, subprocess.Popen(command, stderr=file, **options) as process:
        try:
            yield process
        finally:
            process.terminate()


def _nginx(folder, port, behind):
    from tests.support._programs import nginx

    certify = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    certify += " -addext subjectAltName=IP:127.0.0.1 -keyout privkey.pem -out fullchain.pem"
    program, *words = certify.split()
    subprocess.run([nginx() / "bin" / program, *words], cwd=folder, check=True, capture_output=True)
    site = printed("/etc/nginx/conf.d/graticule.conf")
    site = site.replace("listen 443", f"listen 127.0.0.1:{port}").replace(":8000", f":{behind}")
    site = site.replace("/etc/ssl/survey.example", str(folder)).replace(
        "/var/log/nginx", str(folder)
    )
    kinds = ("client_body", "proxy", "fastcgi", "scgi", "uwsgi")
    places = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
    user = "user root;" if os.geteuid() == 0 else ""  # Not every system has a group "nobody".
    (folder / "nginx.conf").write_text(
        f"{user} daemon off; master_process off; pid {folder}/pid; events {{}}\n"
        f"http {{ access_log {folder}/access.log; {places}\n{site}}}"
    )
    command = [nginx() / "sbin/nginx", "-e", "stderr", "-c", folder / "nginx.conf"]
    return _running(command, folder / "nginx.log")


@pytest.fixture(scope="module")
def _mail_server():
    from tests.support.jobs import Mailbox

    box = Mailbox(run_jobs=None)
    box.start()
    yield box
    box.stop()


@pytest.fixture(scope="module")
def deployed(module_database, _mail_server, tmp_path_factory):
    """Only the ports, the host and the folders differ from the manual."""
    folder, port, behind = tmp_path_factory.mktemp("deployed"), free_port(), free_port()
    chosen = settings_in(printed("/etc/graticule.env"))
    url = chosen["GRATICULE_SITE_URL"].replace("survey.example", f"127.0.0.1:{port}")
    del chosen["GRATICULE_HOME"], chosen["GRATICULE_CACHE"]
    chosen |= {"GRATICULE_SITE_URL": url, "GRATICULE_METRICS_TOKEN": METRICS_TOKEN}
    chosen["GRATICULE_SMTP_URL"] = f"smtp://127.0.0.1:{_mail_server.port}"
    command = [sys.executable, "-m", "portal.cli", "serve", "--port", str(behind)]
    # The unit is of Type=notify: systemd would wait on a socket like this one.
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(f"\0graticule-test-{behind}")
        systemd.settimeout(120)
        chosen["NOTIFY_SOCKET"] = f"@graticule-test-{behind}"
        with (
            _nginx(folder, port, behind) as proxy,
            _running(command, folder / "portal.log", env=os.environ | chosen) as portal,
        ):
            assert systemd.recv(100).startswith(b"READY=1")
            assert proxy.poll() is None, (folder / "nginx.log").read_text()
            direct = f"http://127.0.0.1:{behind}"
            yield Deployment(url, direct, folder, portal.pid, _mail_server.messages)
