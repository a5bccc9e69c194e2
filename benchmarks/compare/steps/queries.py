"""The same searches, put to each system in turn."""

import os
import time
from contextlib import ExitStack, closing
from dataclasses import replace

from benchmarks.compare.bench import WORKERS, Bench
from benchmarks.compare.client import FAILURES, Client
from benchmarks.compare.figures import Figure, spread
from benchmarks.compare.processes import say
from benchmarks.compare.questions import Draw, Question
from benchmarks.compare.systems import OURS, System
from benchmarks.compare.systems.base import UnansweredError
from portal.core.db.tuning import memory_megabytes

WARM_UP = 5
PATIENCE_SECONDS = 600


def queries(bench: Bench, systems: list[System]) -> None:
    draw = Draw(bench.corpus)
    with ExitStack() as servers:
        for system in systems:
            servers.enter_context(system.serving())
            system.read_into_memory()
            bench.keep(f"version/{system.name}", {"version": system.version})
            _wake(system, draw)
            if system.name == OURS:
                _wait_until_idle(system)
        bench.keep("machine", _machine(bench))
        for kind in bench.kinds:
            questions = draw.questions(kind, WARM_UP + bench.samples)
            for system in systems:
                box = float("inf") if system.name == OURS else bench.box * (1 + kind.is_click)
                if system.rehearsals:
                    _measure(system, draw.questions(kind, system.rehearsals, "rehearsal"), box / 2)
                figure = _measure(system, questions, box)
                bench.keep(f"queries/{kind.name}/{system.name}", figure)
                told = {name: value for name, value in figure.items() if name != "times"}
                say(f"{kind.name:14} {system.name:10} {told}")


def _wake(system: System, draw: Draw) -> None:
    """Each connection may reach another worker, and a worker's first answer is slow."""
    for _ in range(WORKERS * 3):
        with closing(Client(system.port, timeout=120)) as client:
            client.send(system.request(Question(word=draw.rare())))
            if system.name == OURS:
                client.send(system.request(replace(draw.click(), word=draw.rare(), view="search")))


def _wait_until_idle(system: System) -> None:
    """Its workers read their arrays, and its jobs tidy the index, in the background."""
    busy = f"SELECT pid FROM pg_stat_activity WHERE datname = '{system.database}'"
    busy += " AND backend_type = 'client backend' AND state <> 'idle'"
    quiet, deadline = 0, time.monotonic() + PATIENCE_SECONDS
    while quiet < 5 and time.monotonic() < deadline:
        quiet = 0 if system.bench.sql("postgres", busy) else quiet + 1
        time.sleep(0.2)


def _measure(system: System, questions: list[Question], box: float) -> Figure:
    try:
        requests = [system.request(question) for question in questions]
    except UnansweredError:
        return {"unanswered": True}
    times: list[float] = []
    ending: Figure = {}
    with closing(Client(system.port, system.bench.timeout)) as client:
        try:
            started = time.monotonic()
            for request in requests[:WARM_UP]:
                client.send(request)
                if time.monotonic() - started > box / 8:
                    break
            for question, request in zip(questions[WARM_UP:], requests[WARM_UP:], strict=True):
                body, seconds = client.send(request)
                if question.view == "page":
                    system.count(body)  # A refusal must not pass for a quick answer.
                times.append(seconds)
                if time.monotonic() - started > box:
                    break
        except TimeoutError:
            ending = {"timeout": system.bench.timeout}
            system.cancel()
        except FAILURES as error:
            ending = {"error": str(error)}
    return spread(times) | ending


def _machine(bench: Bench) -> Figure:
    postgis = "SELECT default_version FROM pg_available_extensions WHERE name = 'postgis'"
    return {
        "cores": os.cpu_count(),
        "gigabytes": round(memory_megabytes() / 1024),
        "postgresql": bench.sql("postgres", "SHOW server_version")[0],
        "postgis": bench.sql("postgres", postgis)[0],
    }
