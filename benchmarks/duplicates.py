"""Precision and recall of the duplicate warning, on the catalogue in GRATICULE_HOME.

    python benchmarks/duplicates.py [--sample 300] [--show]

Entries are drawn at random and changed in one way each: either as a second cataloguer might
enter the same work, or into another work of the same series. A warning counts where it names
the entry that was changed. Nothing is saved.
"""

import argparse
import random
import re
import statistics
import time
from dataclasses import replace

from portal.catalog.viewer import STAFF
from portal.core.db.database import database
from portal.formats.record import Author, Record
from portal.search.duplicates import likely_duplicates
from portal.search.entries import get_entries
from portal.search.query import Query
from portal.search.service import select_matches
from spatial.footprint import Footprint, Part
from spatial.rectangle import Rectangle


def slip(record: Record, dice: random.Random) -> Record | None:
    if not (found := list(re.finditer(r"[^\W\d]{5,}", record.title))):
        return None
    word = dice.choice(found)
    at, title = dice.randrange(word.start() + 1, word.end() - 1), record.title
    typed = dice.choice([title[at + 1] + title[at], title[at + 1], "e" + title[at + 1]])
    return replace(record, title=title[:at] + typed + title[at + 2 :])


def two_slips(record: Record, dice: random.Random) -> Record | None:
    return (once := slip(record, dice)) and slip(once, dice)


def capitals(record: Record, dice: random.Random) -> Record:
    return replace(record, title=re.sub(r"[;:()\[\]]", " ", record.title).upper())


def subtitle(record: Record, dice: random.Random) -> Record:
    return replace(record, title=f"{record.title}: with explanatory notes")


def shortened(record: Record, dice: random.Random) -> Record | None:
    said = record.title.split()
    return replace(record, title=" ".join(said[:-2])) if len(said) > 6 else None


def typed_in_haste(record: Record, dice: random.Random) -> Record:
    """Only the title, the year, and authors with initials."""
    authors = (Author(re.sub(r"(, \w)\w+.*", r"\1.", each.name)) for each in record.authors)
    return Record(title=record.title, year=record.year, authors=tuple(authors))


def other_part(record: Record, dice: random.Random) -> Record:
    return replace(record, title=f"{record.title}, part 2", pages="", volpart="")


def other_number(record: Record, dice: random.Random) -> Record | None:
    title = re.sub(r"\d+", lambda number: str(int(number[0]) + 1), record.title, count=1)
    return replace(record, title=title) if title != record.title else None


def next_sheet(record: Record, dice: random.Random) -> Record | None:
    box = record.footprint.rectangle
    if not box or not 0 < box.width < 10 or not -170 < box.east < 170:
        return None
    beside = Rectangle(box.east, box.south, box.east + box.width, box.north)
    return replace(record, footprint=Footprint.of(Part(beside)))


def other_place(record: Record, dice: random.Random) -> Record | None:
    """With no footprint to go by."""
    if not (names := re.findall(r"(?<= )[A-Z][a-z]{3,}", record.title)):
        return None
    other = dice.choice(["Cloncurry", "Urandangi", "Boulia", "Dobbyn", "Duchess"])
    return replace(
        record, title=record.title.replace(dice.choice(names), other), footprint=Footprint()
    )


SAME = (slip, two_slips, capitals, subtitle, shortened, typed_in_haste)
OTHER = (other_part, other_number, next_sheet, other_place)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sample", type=int, default=300)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--show", action="store_true", help="list the unchanged entries warned of")
    options = parser.parse_args()
    dice, seconds, warned = random.Random(options.seed), [], {}
    with database().transaction() as db:
        catnos = sorted(db.scalars(select_matches(db, Query(), STAFF)))
        entries = get_entries(db, dice.sample(catnos, options.sample), STAFF)
        for change in (*SAME, *OTHER):
            warned[change] = []
            for entry in entries:
                if record := change(entry.record, dice):
                    start = time.perf_counter()
                    found = likely_duplicates(db, record)
                    seconds.append(time.perf_counter() - start)
                    warned[change].append(any(each.entry == entry for each in found))
            print(f"{change.__name__:16}{sum(warned[change]):5} of {len(warned[change])} warned of")
        pairs = [
            (e, d[0].entry) for e in entries if (d := likely_duplicates(db, e.record, e.catno))
        ]
    right, wrong = ([each for change in kind for each in warned[change]] for kind in (SAME, OTHER))
    precision = sum(right) / (sum(right) + sum(wrong))
    print(f"Recall {statistics.mean(right):.1%}, precision {precision:.1%}")
    print(f"Unchanged, {len(pairs)} of {len(entries)} entries have a warning about another")
    median = statistics.median(seconds) * 1000
    print(f"A check takes {median:.0f} ms (median) among {len(catnos):,} entries")
    for pair in pairs if options.show else ():
        print(*(f"{each.catno:8} {each.record.title[:150]}" for each in pair), sep="\n", end="\n\n")


if __name__ == "__main__":
    main()
