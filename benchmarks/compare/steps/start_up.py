"""How long the quick commands take, from start to exit."""

from benchmarks.compare.bench import Bench
from benchmarks.compare.figures import spread
from benchmarks.compare.processes import say
from benchmarks.compare.systems import Graticule

RUNS = 10
COMMANDS = {"help": ["--help"], "search": ["search", "--sheet", "SF54-01"]}


def start_up(bench: Bench, ours: Graticule) -> None:
    ours.require_filled()
    for name, arguments in COMMANDS.items():
        ours.run(ours.database, *arguments)  # Python may have bytecode to write.
        figure = spread([ours.run(ours.database, *arguments).seconds for _ in range(RUNS)])
        bench.keep(f"start-up/{name}", figure)
        say(f"graticule {' '.join(arguments)}: {figure['p50']:.0f} ms")
