"""How well the search page ranks, beside BM25 (`bm25s`), on a judged collection.

The folder holds documents.csv, questions.csv and relevant.csv. The ranking is tuned on the odd
questions, so the even ones are reported. `--subjects` and `--known-items` measure on a real
catalogue instead.
"""

import argparse
import csv
import math
import os
import random
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from statistics import fmean

import bm25s
import Stemmer
from lxml import html

from benchmarks import known_items, subject_headings
from config import settings
from portal.search.meaning.model import current_model
from portal.search.terms import SENTENCE_FILLERS
from portal.web.app import create_app

CRANFIELD = Path(__file__).parents[2] / "shared/relevance/cranfield"
REAL_CATALOGUE = Path(__file__).parents[2] / "shared/records/catalogue"
TARGET = 1.1
TOP = 10

Engine = Callable[[str], list[int]]


def rows(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def three_words(number: int, question: str) -> str:
    """Three of a question's words, drawn by a seed and kept in their order."""
    words = [w for w in question.split() if w.isalpha() and w not in SENTENCE_FILLERS]
    chosen = random.Random(number).sample(range(len(words)), min(3, len(words)))
    return " ".join(words[at] for at in sorted(chosen))


def questions(folder: Path, *, odd: bool) -> dict[str, dict[int, str]]:
    """One half of the questions, whole and cut down."""
    every = {int(row["question"]): row["text"] for row in rows(folder / "questions.csv")}
    whole = {number: text for number, text in every.items() if number % 2 == odd}
    short = {number: three_words(number, text) for number, text in whole.items()}
    return {"Whole questions": whole, "Three words": short}


def judgements(folder: Path) -> dict[int, set[int]]:
    relevant = defaultdict(set)
    for row in rows(folder / "relevant.csv"):
        relevant[int(row["question"])].add(int(row["catno"]))
    return relevant


def mean_ndcg(engine: Engine, asked: Mapping[int, str], relevant: Mapping[int, set[int]]) -> float:
    gains = [1 / math.log2(rank + 2) for rank in range(TOP)]
    return fmean(
        sum(gain for gain, catno in zip(gains, engine(text), strict=False) if catno in relevant[n])
        / sum(gains[: len(relevant[n])])
        for n, text in asked.items()
        if relevant[n]
    )


def baseline(folder: Path) -> Engine:
    """`bm25s` with its defaults, stop words and stems, on titles and abstracts."""
    documents, stemmer = rows(folder / "documents.csv"), Stemmer.Stemmer("english")

    def tokens(texts: list[str]) -> object:
        return bm25s.tokenize(texts, stopwords="en", stemmer=stemmer, show_progress=False)

    index = bm25s.BM25()
    index.index(tokens([f"{d['title']} {d['abstract']}" for d in documents]), show_progress=False)

    def search(text: str) -> list[int]:
        found = index.retrieve(tokens([text]), k=TOP, show_progress=False).documents[0]
        return [int(documents[at]["catno"]) for at in found]

    return search


def search_page() -> Engine:
    client = create_app().test_client()

    def search(text: str) -> list[int]:
        page = client.get("/search", query_string={"q": text})
        if page.status_code != 200:
            sys.exit(f"The search for {text!r} was answered with {page.status}.")
        links = html.fromstring(page.text).xpath("//*[contains(@class, 'card-title')]/a/@href")
        return [int(link.partition("?")[0].rpartition("/")[2]) for link in links]

    return search


@contextmanager
def catalogue(home: Path | None, *loaded: str | Path) -> Iterator[None]:
    """A collection, imported with these arguments and embedded, in a home of its own."""

    def graticule(*arguments: str | Path) -> None:
        subprocess.run([sys.executable, "-m", "portal.cli", *arguments], check=True)

    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch).chmod(0o711)
        os.environ["GRATICULE_HOME"] = str(home or Path(scratch, "home"))
        os.environ["GRATICULE_DATABASE_URL"] = ""
        settings.cache_clear()
        try:
            graticule("import", "--publish", *loaded)
            graticule("worker", "--until-idle")
            yield
        finally:
            graticule("db", "stop")


def compare(folder: Path, home: Path | None, *, odd: bool) -> None:
    """Print the figures for a collection, and exit with an error if they miss the target."""
    asked, relevant = questions(folder, odd=odd), judgements(folder)

    def measured(engine: Engine) -> list[float]:
        return [mean_ndcg(engine, each, relevant) for each in asked.values()]

    figures = {"bm25s": measured(baseline(folder))}
    with catalogue(home, "--keep-numbers", folder / "documents.csv"):
        if current_model():
            figures["Graticule"] = measured(search_page())
        os.environ["GRATICULE_MEANING"] = "off"
        settings.cache_clear()
        figures["Graticule without the model"] = measured(search_page())
    print(f"| nDCG@{TOP} | {' | '.join(asked)} |\n|---|---|---|")
    ratios = {}
    for name, values in figures.items():
        ratios[name] = [ours / base for ours, base in zip(values, figures["bm25s"], strict=True)]
        cells = (f"{v:.3f} ({r:.2f}×)" for v, r in zip(values, ratios[name], strict=True))
        print(f"| {name} | {' | '.join(cells)} |")
    if min(ratios.get("Graticule", [0])) < TARGET:
        sys.exit(f"The target of {TARGET} times BM25 is missed.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, nargs="?", default=CRANFIELD)
    parser.add_argument("--tuning", action="store_true", help="report the odd questions instead")
    parser.add_argument("--home", type=Path, help="keep the catalogue here, for the next run")
    parser.add_argument("--records", type=Path, default=REAL_CATALOGUE, help="the real catalogue")
    parser.add_argument("--seed", type=int, default=1, help="of the known-item searches")
    parser.add_argument("--known-items", action="store_true", help="measure these alone")
    parser.add_argument("--subjects", action="store_true", help="ask for subject headings")
    options = parser.parse_args()
    if options.known_items:
        with catalogue(options.home, options.records):
            if known_items.measure(search_page(), options.seed) < known_items.TARGET:
                sys.exit(f"The target of {known_items.TARGET:.0%} of known items is missed.")
        return
    if options.subjects:
        with tempfile.TemporaryDirectory() as made:
            subject_headings.write_collection(options.records, Path(made))
            compare(Path(made), options.home, odd=options.tuning)
    elif (options.folder / "documents.csv").exists():
        compare(options.folder, options.home, odd=options.tuning)
    else:
        parser.error(f"{options.folder} has no documents.csv")


if __name__ == "__main__":
    main()
