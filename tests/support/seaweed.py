"""A real S3-compatible service: SeaweedFS from conda-forge, on loopback."""

import json
import socket
import subprocess
import time
import urllib.request
from contextlib import ExitStack, contextmanager
from pathlib import Path

import pytest

KEY, SECRET = "graticule", "not-a-secret"
SERVICES = ["master", "volume", "filer", "s3"]


def _free_ports(count):
    with ExitStack() as stack:
        taken = [stack.enter_context(socket.create_server(("127.0.0.1", 0))) for _ in range(count)]
        return [each.getsockname()[1] for each in taken]


@pytest.fixture(scope="module")
def seaweed(tmp_path_factory):
    with running_seaweed(tmp_path_factory.mktemp("seaweed")) as chosen:
        yield chosen


@contextmanager
def running_seaweed(folder):
    """The settings of a file store in a bucket. A new server makes writes wait for some 13 s."""
    from tests.support._programs import seaweedfs

    prefix = seaweedfs()
    keys = [{"accessKey": KEY, "secretKey": SECRET}]
    identity = {"name": "test", "credentials": keys, "actions": ["Admin", "Read", "Write", "List"]}
    (folder / "s3.json").write_text(json.dumps({"identities": [identity]}))
    names = [f"{service}.port{kind}" for service in SERVICES for kind in ("", ".grpc")]
    ports = dict(zip(names, _free_ports(len(names)), strict=True))
    command = [
        *(prefix / "bin/weed", "server", "-s3", "-s3.config=s3.json", f"-dir={folder}"),
        *("-ip=127.0.0.1", "-ip.bind=127.0.0.1", "-s3.ip.bind=127.0.0.1", "-s3.port.iceberg=0"),
        *("-master.telemetry=false", "-master.peers=none", "-master.volumeSizeLimitMB=500"),
        *("-volume.max=20", "-volume.minFreeSpace=0"),
        *("-filer.localSocket=filer.sock", "-s3.localSocket=s3.sock"),
        *(f"-{name}={port}" for name, port in ports.items()),
    ]
    with (folder / "log").open("w") as log:
        server = subprocess.Popen(command, cwd=folder, stdout=log, stderr=log, env={})
    try:
        _await(server, ports["s3.port"], folder / "log")
        # A bucket is a folder of the filer.
        address = f"http://127.0.0.1:{ports['filer.port']}/buckets/survey/"
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        direct.open(urllib.request.Request(address, method="POST")).close()
        yield {
            "GRATICULE_FILE_STORE": "s3://survey/catalogue",
            "GRATICULE_S3_ENDPOINT": f"http://127.0.0.1:{ports['s3.port']}",
            "GRATICULE_S3_KEY": KEY,
            "GRATICULE_S3_SECRET": SECRET,
        }
    finally:
        server.kill()
        server.wait()
        for service in SERVICES:
            port = ports[f"{service}.port.grpc"]
            Path(f"/tmp/seaweedfs-{service}-grpc-{port}.sock").unlink(missing_ok=True)


def _await(server, port, log):
    deadline = time.monotonic() + 90
    while server.poll() is None and time.monotonic() < deadline:
        with socket.socket() as probe:
            if probe.connect_ex(("127.0.0.1", port)) == 0:
                return
        time.sleep(0.05)
    pytest.fail(f"SeaweedFS did not start:\n{log.read_text()[-3000:]}")
