"""The text of a search box, from which what is recognised is taken away."""

import re
from collections.abc import Iterator
from itertools import dropwhile
from typing import NamedTuple

from portal.search.terms import SENTENCE_FILLERS

# Quotes, exclusions, choices and wildcards say exactly what is meant, so they are left alone.
_LITERAL = re.compile(
    r"""[-−]?["“„«][^"“”»]*["“”»]? | (?:\S+\s+)?\bOR\s+(?:\S+\s+OR\s+)*[^\s"]*
      | \bNOT\s+[^\s"]* | (?<!\S)[-−][^\s"]+ | (?<!\S)[^\s"]+[*%](?!\S)""",
    re.VERBOSE,
)
_WORD = re.compile(r"[^\s,;:()\[\]?!\0\1]+")
_TAKEN, _KEPT = "\0", "\1"


class Run(NamedTuple):
    """Neighbouring words, and where they stand."""

    text: str
    start: int
    end: int

    def meets(self, other: "Run") -> bool:
        return self.start < other.end and other.start < self.end


class Typed:
    """A text whose `free` part is still open to be recognised. Positions never change."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.free = _LITERAL.sub(lambda found: _KEPT * len(found[0]), text)

    def take(self, start: int, end: int) -> None:
        self.free = self.free[:start] + _TAKEN * (end - start) + self.free[end:]

    def give_back(self, start: int, end: int) -> None:
        """Leave words that were taken among the `rest` after all."""
        self.free = self.free[:start] + _KEPT * (end - start) + self.free[end:]

    def runs(self, longest: int, *, over: str = "") -> Iterator[Run]:
        """Each run of up to so many free words, the longest first. It may go `over` some marks."""
        words = list(_WORD.finditer(self.free))
        breaks = set("\0\1;:()[],") - set(over)
        for size in range(min(longest, len(words)), 0, -1):
            for first, last in zip(words, words[size - 1 :], strict=False):
                if breaks.isdisjoint(text := self.free[first.start() : last.end()]):
                    yield Run(text, first.start(), last.end())

    def before(self, run: Run, pattern: str) -> re.Match[str] | None:
        """The match of a pattern, in any case, in the free words just before a run."""
        return re.search(rf"(?i)(?<!\w)(?:{pattern})\s*$", self.free[: run.start])

    @property
    def rest(self) -> str:
        """The words that were not taken. Nothing, if they only joined those that were."""
        if _TAKEN not in self.free:
            return self.text
        kept = "".join(a if b != _TAKEN else b for a, b in zip(self.text, self.free, strict=True))
        parts = (part.strip(" ,;:.()[]?!") for part in kept.split(_TAKEN))
        return " ".join(
            _trimmed(p) for p in parts if not SENTENCE_FILLERS.issuperset(p.lower().split())
        )


def _trimmed(text: str) -> str:
    """Without the words that only led up to it: "do you have of faults" is "faults"."""
    return " ".join(dropwhile(SENTENCE_FILLERS.__contains__, text.split()))
