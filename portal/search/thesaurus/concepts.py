"""A concept of the thesaurus, and the built-in ones."""

import functools
from dataclasses import dataclass
from pathlib import Path

from portal.catalog.index.lexemes import stem
from portal.core.text.words import words
from portal.search.terms import FILLERS


@dataclass(frozen=True, slots=True)
class Concept:
    """A name, the terms that mean the same, and the names of broader concepts."""

    name: str
    equivalents: tuple[str, ...] = ()
    broader: tuple[str, ...] = ()

    @property
    def key(self) -> str:
        return key_of(self.name)

    @property
    def terms(self) -> tuple[str, ...]:
        return (self.name, *self.equivalents)


def stems_of(term: str) -> tuple[str, ...]:
    """A term as the text index has it."""
    return tuple(map(stem, words(term)))


@functools.lru_cache(maxsize=10_000)
def key_of(term: str) -> str:
    """A term as a search has it: the stems of its words, without "of", "the" and the like."""
    return " ".join(stem(word) for word in words(term) if word not in FILLERS)


@functools.cache
def built_in() -> dict[str, Concept]:
    """The geoscience concepts that come with the portal, by key."""
    concepts = []
    for line in Path(__file__).with_name("geoscience.txt").read_text("utf-8").splitlines():
        if line and not line.startswith("#"):
            same, *broader = map(str.strip, line.split("<"))
            name, *equivalents = map(str.strip, same.split("="))
            concepts.append(Concept(name, tuple(equivalents), tuple(broader)))
    return {concept.key: concept for concept in concepts}
