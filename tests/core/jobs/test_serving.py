"""`graticule serve` as an administrator first meets it."""

import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from urllib.request import urlopen

from portal.core.mail.outbox import send_mail


def eventually(condition):
    deadline = time.monotonic() + 60
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return result


def job_workers(parent):
    children = Path(f"/proc/{parent}/task/{parent}/children").read_text().split()
    return [
        int(pid) for pid in children if "graticule-jobs" in Path(f"/proc/{pid}/comm").read_text()
    ]


def test_serve_prints_the_first_link_and_keeps_a_job_worker_alive(db, mailbox):
    command = [sys.executable, "-m", "portal.cli", "serve", "--port", "0"]
    environment = os.environ | {"GRATICULE_WORKERS": "1"}
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, env=environment) as serve:
        try:
            link = next(
                re.search(r"http\S+", line)[0] for line in serve.stderr if "/setup/" in line
            )
            with urlopen(link) as page:
                assert b"The first administrator" in page.read()
            [first] = eventually(lambda: job_workers(serve.pid))
            os.kill(first, signal.SIGKILL)
            send_mail(db, "kim@survey.example", "Hello", "Text")
            db.commit()
            assert eventually(lambda: mailbox.recipients) == ["kim@survey.example"]
            [second] = job_workers(serve.pid)
        finally:
            serve.terminate()
    assert serve.returncode == 0
    assert not Path(f"/proc/{second}").exists()
