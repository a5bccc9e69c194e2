"""Whether the peers find what Graticule finds with `relation=intersects`. Never timed."""

from contextlib import ExitStack, closing

from benchmarks.compare.bench import Bench
from benchmarks.compare.client import Client
from benchmarks.compare.figures import Figure
from benchmarks.compare.processes import say
from benchmarks.compare.questions import Draw, Question
from benchmarks.compare.systems import Graticule, System

# A larger result, or one of over half of the catalogue, is compared by its count.
LARGEST_SET = 40_000
PATIENCE_SECONDS = 600


def check(bench: Bench, ours: Graticule, peers: list[System]) -> None:
    draw = Draw(bench.corpus)
    repeats = 1 if bench.corpus.count > 10_000 else 3
    with ExitStack() as stack:
        clients = {}
        for system in [ours, *peers]:
            stack.enter_context(system.serving())
            clients[system] = stack.enter_context(closing(Client(system.port, PATIENCE_SECONDS)))
        for kind in bench.kinds:
            drawn = dict.fromkeys(draw.questions(kind, repeats))
            questions = [each for each in drawn if each.view == "page" and not each.offset]
            expected = [_found(ours, clients[ours], each) for each in questions]
            for peer in peers if questions else ():
                found = [
                    (peer.identifiers if isinstance(our, set) else peer.matched)(
                        clients[peer], each
                    )
                    for each, our in zip(questions, expected, strict=True)
                ]
                figure = difference(expected, found)
                bench.keep(f"check/{kind.name}/{peer.name}", figure)
                say(f"{kind.name:14} {peer.name:10} {figure}")


def difference(expected: list[set[str] | int], found: list[set[str] | int]) -> Figure:
    figure: Figure = {"matches": 0, "more": 0, "fewer": 0, "counts_only": False, "examples": []}
    for ours, theirs in zip(expected, found, strict=True):
        if isinstance(ours, set) and isinstance(theirs, set):
            matches, more, fewer = len(ours), len(theirs - ours), len(ours - theirs)
            figure["examples"] += sorted(theirs - ours)[:1] + sorted(ours - theirs)[:1]
        else:
            matches, other = (len(s) if isinstance(s, set) else s for s in (ours, theirs))
            more, fewer = max(0, other - matches), max(0, matches - other)
            figure["counts_only"] = True
        figure["matches"] += matches
        figure["more"] += more
        figure["fewer"] += fewer
    return figure


def _found(ours: Graticule, client: Client, question: Question) -> set[str] | int:
    count = ours.matched(client, question)
    is_small = count <= min(LARGEST_SET, ours.bench.corpus.count // 2)
    return ours.identifiers(client, question) if is_small else count
