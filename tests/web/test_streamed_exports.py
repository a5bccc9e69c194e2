import threading

import pytest

from portal.exchange.exporting import formats, service
from portal.web.exporting import streaming
from portal.web.middleware.concurrency_limit import ConcurrencyLimit, Size


@pytest.fixture
def held(catalog, monkeypatch):
    """An export that has written its first bytes, and goes on as `then` says once that is set."""

    class Held:
        go_on, ended, then = threading.Event(), threading.Event(), None

    def export(db, wanted, viewer, path, options, *, begun, progress, **limits):
        try:
            begun(path)
            with path.open("wb", buffering=0) as file:
                file.write(b"first,")
                assert Held.go_on.wait(30)
                progress(1, 2)
                Held.then(file)
        finally:
            Held.ended.set()

    monkeypatch.setattr(service, "export", export)
    monkeypatch.setattr(streaming, "HEAD_START_SECONDS", 0)
    yield Held
    Held.go_on.set()


def test_the_first_bytes_leave_before_the_last_are_written(app, client, held, monkeypatch):
    limits = app.extensions["concurrency_limits"]
    monkeypatch.setitem(limits, "exports", ConcurrencyLimit(Size(1, 0, 0)))
    held.then = lambda file: file.write(b"last")
    with client.get("/export?format=csv", headers={"Accept-Encoding": "gzip"}) as answer:
        assert answer.headers["Content-Disposition"] == "attachment; filename=entries.csv"
        chunks = answer.iter_encoded()
        assert next(chunks) == b"first,"
        assert app.test_client().get("/export?format=csv").status_code == 503
        held.go_on.set()
        assert b"".join(chunks) == b"last"
    with app.test_client().get("/export?format=csv") as again:
        assert again.data == b"first,last"


def test_an_error_breaks_the_download_off(client, held):
    held.then = lambda file: 1 / 0
    with client.get("/export?format=csv") as answer:
        held.go_on.set()
        with pytest.raises(ZeroDivisionError):
            answer.get_data()


def test_the_work_stops_when_the_client_leaves(client, held):
    finished = []
    held.then = finished.append
    client.get("/export?format=csv").close()
    held.go_on.set()
    assert held.ended.wait(30)
    assert not finished


def test_the_formats_that_are_streamed_only_append(catalog, client, monkeypatch):
    """What a reader of the draft has seen at any step is the start of the file."""
    for number in range(3):
        catalog.publish(f"Map {number}", sheet="SF54-01", abstract="Long. " * 3000, year=1980)
    seen, export = [], service.export

    def watched(*given, begun, progress, **more):
        def watch(path):
            begun(path)
            seen.append(path.open("rb"))

        export(*given, begun=watch, progress=lambda *_: seen.append(seen[0].read()), **more)

    monkeypatch.setattr(service, "export", watched)
    monkeypatch.setattr("portal.web.middleware.rate_limits.FILES_IN_A_MINUTE", 100)
    targets = [t for t in formats.TARGETS.values() if t.suffixes[0] in streaming.APPENDED]
    assert len(targets) > 10
    for target in targets:
        seen.clear()
        with client.get(f"/export?format={target.name}") as answer:
            assert answer.status_code == 200, target.name
            whole = answer.data
        with seen[0] as draft:
            assert b"".join([*seen[1:], draft.read()]) == whole, target.name
