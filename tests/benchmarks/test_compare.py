import json
import shutil
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

from benchmarks.compare import figures
from benchmarks.compare.corpus import Corpus
from benchmarks.compare.processes import BenchError, run
from benchmarks.compare.questions import KINDS, Draw
from benchmarks.compare.report import PLOT, write_report
from benchmarks.compare.steps.agreement import difference

DOCUMENT = Path(__file__).parents[2] / "docs/performance.md"


def clicks(**milliseconds):
    return {
        f"queries/{kind.name}/{system}": figures.spread([time / 1000] * 60)
        for kind in KINDS
        if kind.is_click
        for system, time in milliseconds.items()
    }


@pytest.fixture
def report(tmp_path):
    def write(runs):
        document = Path(shutil.copy(DOCUMENT, tmp_path))
        write_report(runs, document)
        return document.read_text()

    return write


def test_percentiles_are_by_nearest_rank():
    figure = figures.spread([n / 1000 for n in range(60, 0, -1)])
    assert (figure["p50"], figure["p95"], figure["samples"]) == (30, 57, 60)


def test_figures_accumulate_and_come_back_in_order_of_size(tmp_path):
    for size, name in [("real", "a"), ("100000", "a"), ("20000", "a"), ("20000", "b")]:
        figures.keep(tmp_path, size, name, {"p95": 1})
    runs = figures.read_all(tmp_path)
    assert list(runs) == ["20000", "100000", "real"]
    assert list(runs["20000"]) == ["a", "b"]
    assert "load_average" in runs["real"]["a"]


def test_a_lead_over_a_peer_is_judged_by_the_closest_series(report):
    measured = clicks(graticule=40, pycsw=800, pgstac=800)
    measured["queries/click-qmq/pgstac"] = figures.spread([0.2] * 7)
    text = report({"1000000": measured})
    assert "| Sheet click, 1:250k, p95 | at most 50 ms | 40 ms | met |" in text
    assert "pycsw (p95, the closest series) | at least 10× | 20× | met |" in text
    assert "pgstac (p95, the closest series) | at least 10× | 5× | **missed** |" in text
    assert "pygeoapi (p95, the closest series) | at least 10× | not measured |  |" in text
    assert "| 200 / 200 (7) |" in text


@pytest.mark.parametrize("ending", [{"timeout": 15}, {"error": "HTTP 503"}])
def test_quick_answers_before_a_failure_do_not_meet_a_target(report, ending):
    text = report({"1000000": {"queries/empty/graticule": figures.spread([0.001]) | ending}})
    assert "| Empty search, p95 | at most 200 ms | failed | **missed** |" in text


def test_a_loader_timed_on_a_part_is_compared_by_its_rate(report):
    loads = {
        "load/graticule": {"seconds": 100, "megabytes": 600, "records": 10**6, "of": 10**6},
        "load/pycsw": {"seconds": 10, "megabytes": 80, "records": 5000, "of": 10**6},
    }
    text = report({"1000000": loads})
    assert "pycsw's loader | at least 10× | 20× | met |" in text
    assert "| pycsw's loader | the first 5,000 | 10 | 500 | 80 | 0.05× |" in text
    assert "| Import, memory | at most 500 MB | 600 MB | **missed** |" in text


def test_the_plot_draws_a_slower_system_higher(report, tmp_path):
    text = report({"10000": clicks(graticule=9, pycsw=90), "100000": clicks(graticule=20)})
    assert f"({PLOT})" in text
    dots = ElementTree.parse(tmp_path / PLOT).iterfind("{*}circle")
    small, large, peer = [(float(dot.get("cx")), float(dot.get("cy"))) for dot in dots]
    assert small[0] == peer[0] < large[0]
    assert peer[1] < large[1] < small[1]


def test_sets_of_one_size_can_still_differ():
    figure = difference([{"a", "b"}, 10], [{"a", "c"}, 12])
    assert (figure["matches"], figure["more"], figure["fewer"]) == (12, 3, 1)


def test_questions_are_seeded_and_change_their_place(tmp_path):
    properties = {"title": "Granite belts", "type": "Report", "keywords": ["geology"]}
    file = tmp_path / "corpus.geojsonl"
    file.write_text(json.dumps({"id": "a", "geometry": None, "properties": properties}))
    draw = Draw(Corpus((file,)))
    for kind in KINDS:
        if kind.name in ("click-250k", "small", "continent", "across-180", "polygon"):
            questions = draw.questions(kind, 65)
            assert questions == draw.questions(kind, 65)
            assert len({question.place.wkb for question in questions}) == 65
            assert all(question.place.is_valid for question in questions)


def test_a_program_that_fails_gives_no_figure():
    with pytest.raises(BenchError, match="no such table"):
        run([sys.executable, "-S", "-c", "raise SystemExit('no such table')"])
