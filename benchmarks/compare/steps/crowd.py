"""Many people clicking sheets on the map while an import runs."""

import itertools
import random
import time
from collections import Counter
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, closing
from dataclasses import replace
from pathlib import Path

from benchmarks.compare.bench import Bench
from benchmarks.compare.client import FAILURES, Client, Request
from benchmarks.compare.corpus import synthetic, written
from benchmarks.compare.figures import spread
from benchmarks.compare.processes import say
from benchmarks.compare.questions import Draw
from benchmarks.compare.systems import Graticule

PEOPLE = 50
CLICKS_A_SECOND = 20


def arrivals(bench: Bench) -> Path:
    """New records, with identifiers that the catalogue does not hold."""
    lines = synthetic(bench.generator, _arriving(bench), seed=2)
    renamed = (line.replace(b'"synthetic-', b'"arrival-', 1) for line in lines)
    return written(bench.folder / "arrivals.geojsonl", renamed)


def crowd(bench: Bench, ours: Graticule) -> None:
    ours.require_filled()
    file, draw, chance = arrivals(bench), Draw(bench.corpus), random.Random(1)
    draw.random.seed("crowd")
    requests = (ours.request(replace(draw.click(), view="panel")) for _ in itertools.count())
    with ExitStack() as stack:
        # On a copy, so that the other steps still find the catalogue as it was loaded.
        database = stack.enter_context(bench.scratch(f"{ours.database}_crowd", ours.database))
        stack.enter_context(ours.serving(database))
        clients = [
            stack.enter_context(closing(Client(ours.port, bench.timeout, "br, gzip")))
            for _ in range(PEOPLE)
        ]
        for client in clients:
            client.send(next(requests))
        importer, *people = [stack.enter_context(ThreadPoolExecutor(1)) for _ in range(PEOPLE + 1)]
        importing = importer.submit(ours.run, database, "import", "--publish", file)
        clicks: list[Future[float | str]] = []
        due = time.perf_counter()
        for person, client in itertools.cycle(zip(people, clients, strict=True)):
            due += chance.expovariate(CLICKS_A_SECOND)
            time.sleep(max(0, due - time.perf_counter()))
            if importing.done():
                break
            clicks.append(person.submit(_click, client, next(requests), due))
        cost, outcomes = importing.result(), [click.result() for click in clicks]
    errors = Counter(each for each in outcomes if isinstance(each, str))
    figure = spread([each for each in outcomes if isinstance(each, float)])
    figure |= {"errors": errors.total(), "causes": dict(errors.most_common(5))}
    bench.keep("crowd", figure | {"imported": _arriving(bench), "import_seconds": cost.seconds})
    say(f"{len(clicks)} clicks, p95 {figure.get('p95')} ms, errors: {dict(errors) or 'none'}")


def _arriving(bench: Bench) -> int:
    return max(10_000, bench.corpus.count // 10)


def _click(client: Client, request: Request, due: float) -> float | str:
    """Timed from when it was due, so a server that falls behind is charged for the queue."""
    try:
        client.send(request)
    except FAILURES as error:
        return str(error).partition(":")[0]
    return time.perf_counter() - due
