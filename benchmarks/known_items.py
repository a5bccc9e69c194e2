"""Known-item searches: how often the search page puts the entry that was meant in the first three.

Each search is made by a seed from one entry's own fields. No search is left out for being vague,
so the table also gives the share that a search engine which made no mistake could expect.
A second draw keeps only the searches that single out their entry, judged by the fields alone.
"""

import math
import random
import re
import string
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from statistics import fmean
from typing import NamedTuple

from sqlalchemy import select

from portal.catalog.index.models import ListingRow
from portal.catalog.viewer import PUBLIC
from portal.catalog.visibility import visible
from portal.core.db.database import database
from portal.core.text.words import words
from portal.formats.record import Entry, Record
from portal.search.entries import get_entries
from portal.search.terms import SENTENCE_FILLERS

FIRST, TARGET = 3, 0.9
EACH_KIND = 50


class Search(NamedTuple):
    kind: str
    typed: str
    catno: int
    # How many entries' fields could have given the same search.
    alike: int


class Made(NamedTuple):
    typed: str
    fits: Callable[[Record], bool]


class Maker:
    """Makes searches from records. People recall telling words, so a rarer word is likelier."""

    def __init__(self, entries: Sequence[Entry], seed: int) -> None:
        self._entries, self._random = entries, random.Random(seed)
        self._titles = {each.record.title: set(words(each.record.title)) for each in entries}
        self._used = Counter(w for each in entries for w in self._titles[each.record.title])

    def searches(self, most_alike: int | None = None) -> Iterator[Search]:
        """So many searches of each kind. With `most_alike`, only those that fit so few entries."""
        for kind, make in {
            "Two title words and a place": self._with_place,
            "An author and a year": self._with_author,
            "Three title words, one with a typo": self._with_typo,
        }.items():
            yield from islice(self._drawn(kind, make, most_alike), EACH_KIND)

    def _drawn(
        self, kind: str, make: Callable[[Record], Made | None], most_alike: int | None
    ) -> Iterator[Search]:
        for entry in self._random.sample(self._entries, len(self._entries)):
            if made := make(entry.record):
                fitting = (each for each in self._entries if made.fits(each.record))
                alike = len(list(islice(fitting, most_alike and most_alike + 1)))
                if not most_alike or alike <= most_alike:
                    yield Search(kind, made.typed.lower(), entry.catno, alike)

    def _with_place(self, record: Record) -> Made | None:
        place = self._random.choice(record.places or [""])
        name = re.split(r"\s*[(,]", place)[0]
        if not (name and (said := self._title_words(record, 2, without=words(name)))):
            return None
        cue = self._random.choice(["", "", "in "])
        return Made(
            f"{' '.join(said)} {cue}{name}", lambda r: place in r.places and self._has(r, said)
        )

    def _with_author(self, record: Record) -> Made | None:
        """The first author's surname, or a body's name."""
        if not (record.authors and record.year):
            return None
        name = record.authors[0].name
        return Made(
            f"{name.partition(',')[0].strip(' .')} {record.year}",
            lambda r: r.year == record.year and any(a.name == name for a in r.authors),
        )

    def _with_typo(self, record: Record) -> Made | None:
        said = self._title_words(record, 3)
        if not (long := [word for word in said if len(word) > 5]):
            return None
        word = self._random.choice(long)
        at, letter = (
            self._random.randrange(1, len(word) - 1),
            self._random.choice(string.ascii_lowercase),
        )
        swapped = word[:at] + word[at + 1] + word[at] + word[at + 2 :]
        slips = [swapped, word[:at] + word[at + 1 :], word[:at] + letter + word[at + 1 :]]
        slip = self._random.choice([each for each in slips if each != word])
        return Made(" ".join(slip if w == word else w for w in said), lambda r: self._has(r, said))

    def _title_words(self, record: Record, count: int, without: Sequence[str] = ()) -> list[str]:
        """So many words in their order, or none if the title has too few."""
        own = [w for w in dict.fromkeys(words(record.title)) if w.isalpha() and len(w) > 2]
        own = [word for word in own if word not in SENTENCE_FILLERS and word not in without]
        rarity = {word: math.log(1 + len(self._entries) / self._used[word]) for word in own}
        drawn = sorted(own, key=lambda word: self._random.expovariate(rarity[word]))[:count]
        return [word for word in own if word in drawn] if len(own) >= count else []

    def _has(self, record: Record, said: list[str]) -> bool:
        return self._titles[record.title].issuperset(said)


def seeded_searches(seed: int) -> tuple[list[Search], list[Search]]:
    """For the catalogue in use: any searches, and searches that single out their entry."""
    with database().transaction() as db:
        catnos = db.scalars(select(ListingRow.catno).where(visible(PUBLIC)).order_by("catno"))
        maker = Maker(get_entries(db, list(catnos), PUBLIC), seed)
    return list(maker.searches()), list(maker.searches(FIRST))


def measure(engine: Callable[[str], list[int]], seed: int) -> float:
    """Print the tables, and give the share of any searches whose entry is in the first three."""
    any_searches, specific = seeded_searches(seed)
    share = _report("Any searches", any_searches, engine)
    _report("Searches that fit three entries at most", specific, engine)
    return share


def _report(heading: str, searches: list[Search], engine: Callable[[str], list[int]]) -> float:
    found = {each: each.catno in engine(each.typed)[:FIRST] for each in searches}
    groups = {each.kind: [s for s in searches if s.kind == each.kind] for each in searches}
    groups["All"] = searches
    print(f"\n| {heading} | Searches | In the first three | Possible |\n|---|---|---|---|")
    for name, some in groups.items():
        share = fmean(found[each] for each in some)
        possible = fmean(min(1, FIRST / each.alike) for each in some)
        print(f"| {name} | {len(some)} | {share:.0%} | {possible:.0%} |")
    return fmean(found[each] for each in searches)
