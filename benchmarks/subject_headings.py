"""A judged collection made from the subject headings that Stanford's cataloguers assigned.

A heading is the question, and the records that have it are its answers. The records are searched
without their headings. The ranking is tuned on the odd headings.
"""

import csv
import gzip
import json
import random
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path

QUESTIONS = 300
ANSWERS = range(3, 51)
SHORTEST_ABSTRACT = 150


def write_collection(records: Path, folder: Path) -> None:
    """Write documents.csv, questions.csv and relevant.csv."""
    # A series repeats one description and its headings hundreds of times. Its first record stays.
    kept: dict[tuple[str, ...], tuple[str, str]] = {}
    with gzip.open(records / "stanford-aardvark.jsonl.gz") as lines:
        for record in map(json.loads, lines):
            headings = tuple(sorted(record.get("dct_subject_sm", ())))
            abstract = " ".join(record.get("dct_description_sm", ()))
            if headings and len(abstract) > SHORTEST_ABSTRACT:
                kept.setdefault(headings, (record["dct_title_s"], abstract))
    answers = defaultdict(list)
    for catno, headings in enumerate(kept, 1):
        for heading in headings:
            answers[heading].append(catno)
    usable = sorted(heading for heading, found in answers.items() if len(found) in ANSWERS)
    asked = list(enumerate(random.Random(1).sample(usable, QUESTIONS), 1))

    def write(name: str, header: str, rows: Iterable[Iterable[object]]) -> None:
        with (folder / name).open("w", encoding="utf-8", newline="") as file:
            csv.writer(file).writerows([header.split(), *rows])

    documents = ((catno, *text, "Dataset") for catno, text in enumerate(kept.values(), 1))
    write("documents.csv", "catno title abstract type", documents)
    write("questions.csv", "question text", asked)
    write("relevant.csv", "question catno", ((n, c) for n, text in asked for c in answers[text]))
