"""The seeded searches that every system is asked."""

import itertools
import math
import random
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import shapely
from shapely.geometry.base import BaseGeometry

from benchmarks.compare.corpus import Corpus
from sheets.grids import builtin
from sheets.sheet import Sheet
from spatial.rectangle import Rectangle

PAGE = 20
# Words and authors are drawn from this many records, which is all of the real catalogue.
SAMPLE = 25_000
COMMON_WORDS = 5
MOST_WORDS = 5
AUSTRALIA = Rectangle(112, -44, 154, -9)

# A `page` is one of the API, and `search` the whole search page.
View = Literal["page", "search", "panel", "authors", "grid"]


@dataclass(frozen=True)
class Question:
    sheet: Sheet | None = None
    bbox: Rectangle | None = None
    polygon: shapely.Polygon | None = None
    word: str = ""
    author: str = ""
    offset: int = 0
    view: View = "page"

    @property
    def place(self) -> BaseGeometry | None:
        """For peers, which know no sheets and need a rectangle across 180° in two halves."""
        named = self.sheet or self.bbox
        return named.geometry if named else self.polygon


class Draw:
    """Random parts of questions, which suit the catalogue at hand."""

    def __init__(self, corpus: Corpus) -> None:
        self.total = corpus.count
        self.random = random.Random()
        self._decks: dict[str, Iterator[Sheet]] = {}
        self._items = items = list(corpus.items(SAMPLE))
        themes = Counter(w for item in items for w in _words(" ".join(item.keywords)))
        self._common = [word for word, _ in themes.most_common(COMMON_WORDS)]
        self._rare = _rarer_half(w for item in items for w in _words(item.words))
        self._authors = sorted({name for item in items for name in item.authors if _is_plain(name)})

    def questions(self, kind: "Kind", count: int, seed: str = "") -> list[Question]:
        self.random.seed(kind.name + seed)
        self._decks.clear()
        return [kind.draw(self) for _ in range(count)]

    def click(self, series: str = "au-250k") -> Question:
        """No sheet comes again until all have come."""
        if series not in self._decks:
            sheets = builtin().sheets(series)
            self._decks[series] = itertools.cycle(self.random.sample(sheets, len(sheets)))
        return Question(sheet=next(self._decks[series]))

    def rectangle(self, around: Rectangle, play: float) -> Rectangle:
        return Rectangle(*(self._near(edge, play) for edge in around.bounds))

    def small(self) -> Rectangle:
        x, y = self._near(134, 16), self._near(-25, 9)
        return self.rectangle(Rectangle(x, y, x + 0.4, y + 0.4), 0.1)

    def degree(self) -> Rectangle:
        x, y = self._near(134, 16), self._near(-25, 9)
        return Rectangle(x, y, round(x + 1, 4), round(y + 1, 4))

    def polygon(self) -> shapely.Polygon:
        x, y = self._near(134, 16), self._near(-25, 9)
        spokes = [(self._near(1.5, 0.6), n * math.tau / 8) for n in range(8)]
        return shapely.Polygon(
            [(round(x + r * math.cos(a), 4), round(y + r * math.sin(a), 4)) for r, a in spokes]
        )

    def common(self) -> str:
        return self.random.choice(self._common)

    def common_pair(self) -> str:
        return " ".join(self.random.sample(self._common, 2))

    def words(self, count: int) -> str:
        """Of one record's title and keywords, and of its abstract where those are too few."""
        item = self.random.choice(self._items)
        telling = _words(" ".join([item.title, *item.keywords]))
        self.random.shuffle(telling)
        return " ".join(_words(" ".join([*telling, item.description]))[:count]) or self.common()

    def rare(self) -> str:
        return self.random.choice(self._rare)

    def author(self) -> str:
        return self.random.choice(self._authors)

    def depth(self, share: float) -> int:
        return int(self.total * share * self.random.uniform(0.8, 1.2))

    def _near(self, value: float, play: float) -> float:
        return round(self.random.uniform(value - play, value + play), 4)


@dataclass(frozen=True)
class Kind:
    name: str
    title: str
    draw: Callable[[Draw], Question]

    @property
    def is_click(self) -> bool:
        return self.name.startswith("click-")


def _grid(draw: Draw, word: str = "") -> Question:
    return Question(bbox=draw.rectangle(AUSTRALIA, 2), word=word, view="grid")


def _on_the_page(name: str, title: str, draw: Callable[[Draw], Question]) -> Kind:
    return Kind(f"page-{name}", title, lambda d: replace(draw(d), view="search"))


def _with_words(count: int) -> Iterator[Kind]:
    name, title = f"words-{count}", f"{count} word{'s' * (count > 1)}"
    yield _on_the_page(name, title, lambda d: Question(word=d.words(count)))
    yield _on_the_page(
        f"{name}-sheet", f"{title} on a sheet", lambda d: replace(d.click(), word=d.words(count))
    )


API_KINDS = [
    Kind("click-1m", "Sheet click, 1:1M", lambda d: d.click("au-1m")),
    Kind("click-250k", "Sheet click, 1:250k", lambda d: d.click()),
    Kind("click-100k", "Sheet click, 1:100k", lambda d: d.click("au-100k")),
    Kind("click-qmq", "Sheet click, Alaska", lambda d: d.click("ak-qmq")),
    Kind("small", "Small rectangle", lambda d: Question(bbox=d.small())),
    Kind(
        "continent",
        "Continent-sized rectangle",
        lambda d: Question(bbox=d.rectangle(Rectangle(115, -39, 151, -12), 3)),
    ),
    Kind(
        "across-180",
        "Rectangle across 180°",
        lambda d: Question(bbox=d.rectangle(Rectangle(172, 51, -160, 65), 3)),
    ),
    Kind("polygon", "Drawn polygon", lambda d: Question(polygon=d.polygon())),
    Kind("rare", "Rare word", lambda d: Question(word=d.rare())),
    Kind("common", "Common word", lambda d: Question(word=d.common())),
    Kind("word-sheet", "Common word on a sheet", lambda d: replace(d.click(), word=d.common())),
    Kind("author", "Author", lambda d: Question(author=d.author())),
    Kind("deep-sheet", "Deep page of a sheet", lambda d: replace(d.click(), offset=d.depth(0.01))),
    Kind("deep-all", "Deep page of everything", lambda d: Question(offset=d.depth(0.5))),
    Kind("empty", "Empty search", lambda d: Question()),
    Kind("grid", "Shaded grid", _grid),
    Kind("grid-word", "Grid shaded for a common word", lambda d: _grid(d, d.common())),
    Kind("authors-sheet", "Author facet of a sheet", lambda d: replace(d.click(), view="authors")),
    Kind("authors-all", "Author facet of everything", lambda d: Question(view="authors")),
    Kind("panel", "The map's panel for a sheet", lambda d: replace(d.click(), view="panel")),
]
PAGE_KINDS = [
    _on_the_page("click", "Sheet click", lambda d: d.click()),
    _on_the_page("degree", "Rectangle of 1°", lambda d: Question(bbox=d.degree())),
    _on_the_page("polygon", "Polygon of eight corners", lambda d: Question(polygon=d.polygon())),
    _on_the_page("common-pair", "2 common words", lambda d: Question(word=d.common_pair())),
    *(kind for count in range(1, MOST_WORDS + 1) for kind in _with_words(count)),
]
KINDS = [*PAGE_KINDS, *API_KINDS]


def _words(text: str) -> list[str]:
    return list(dict.fromkeys(re.findall(r"\b[a-z]{5,}\b", text.lower())))


def _rarer_half(words: Iterable[str]) -> list[str]:
    ranked = [word for word, _ in Counter(words).most_common()]
    return ranked[len(ranked) // 2 :]


def _is_plain(name: str) -> bool:
    """Needs no escaping in any system's query language."""
    return bool(re.fullmatch(r"[A-Za-z]+, [A-Za-z. ]+", name))
