"""What was typed in a search box, as a query on the text index.

Words must all occur. "A phrase" keeps its order, -word or NOT excludes, OR gives a choice, and
a closing * stands for any ending.
"""

import re
from dataclasses import dataclass
from typing import Any

from sqlalchemy import ColumnElement, cast, false, literal
from sqlalchemy.dialects.postgresql import TSQUERY
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.lexemes import IN_TITLE
from portal.catalog.index.models import ListingRow
from portal.core.errors import BadInputError
from portal.core.text.umlauts import both_ways
from portal.core.text.words import words
from portal.search.stemming import prefix_lexemes, word_forms

MAX_WORDS = 150
VERY_COMMON = 100_000

_TERM = re.compile(r'(?P<minus>[-−])?(?:"(?P<phrase>[^"]*)"?|(?P<word>[^\s"]+))')
_QUOTES = str.maketrans(dict.fromkeys("“”„«»", '"'))
# Passed over outside quotes, so that "geology of the Pilbara" finds "Pilbara geology".
_FILLERS = {
    "a",
    "an",
    "and",
    "at",
    "by",
    "for",
    "from",
    "in",
    "of",
    "on",
    "or",
    "the",
    "to",
    "with",
}


@dataclass(frozen=True, slots=True)
class _Term:
    """A word or a phrase of the search box."""

    # For each word in turn, the lexemes that may stand there. One that ends in * is a beginning.
    places: tuple[tuple[str, ...], ...]
    excluded: bool

    def written(self, mark: str) -> str:
        places = (" | ".join(_lexeme(mark, one) for one in place) for place in self.places)
        return "!" * self.excluded + "(" + " <-> ".join(f"({place})" for place in places) + ")"


class TextQuery:
    """Typed words, parsed into PostgreSQL text queries on `listing`."""

    def __init__(self, db: Session, text: str, field: str = "q") -> None:
        if (count := len(words(text))) > MAX_WORDS:
            raise BadInputError(
                _(
                    "%(field)s has %(count)s words; the limit is %(most)s.",
                    field=field,
                    count=count,
                    most=MAX_WORDS,
                ),
                field,
            )
        self._choices = _parse(db, text)
        self._is_indexed = True

    def skip_index_if_common(self, db: Session) -> None:
        """Do without the text index if all the words are very common.

        In a small place, reading each listing is quicker than reading a very common word's.
        """
        asked = [
            [count_keys.word(one) for term in choice for one in term.places[0]]
            for choice in self._choices
            if not any(term.excluded for term in choice)
        ]
        counts = facet_counts.totals(db, [scope for each in asked for scope in each])
        rarest = min((sum(counts.get(scope, 0) for scope in each) for each in asked), default=0)
        self._is_indexed = rarest < VERY_COMMON

    @property
    def anywhere(self) -> ColumnElement[bool]:
        """The words occur in any field."""
        return self._holds(self._written(""))

    @property
    def in_title(self) -> ColumnElement[bool]:
        """The words occur in the title."""
        return self._holds(self._written(IN_TITLE))

    @property
    def as_title_phrase(self) -> ColumnElement[bool]:
        """The words occur in the title, side by side and in order."""
        places = tuple(place for term in self._wanted for place in term.places)
        return self._holds(_Term(places, False).written(IN_TITLE) if places else "")

    @property
    def any_word(self) -> ColumnElement[Any]:
        """A text query for any of the words, for ranking, where each that occurs should count."""
        lexemes = {one: 0 for term in self._wanted for place in term.places for one in place}
        return _query(" | ".join(_lexeme("", one) for one in lexemes) or "''''")

    @property
    def only_stem(self) -> str | None:
        """The lexeme, where one plain word is all that was typed."""
        match self._choices:
            case [[_Term(places=[[lexeme]], excluded=False)]] if not lexeme.endswith("*"):
                return lexeme
        return None

    @property
    def _wanted(self) -> list[_Term]:
        return [term for choice in self._choices for term in choice if not term.excluded]

    def _holds(self, written: str) -> ColumnElement[bool]:
        if not written:
            return false()
        test = ListingRow.words.bool_op("@@")(_query(written))
        return test if self._is_indexed else test.is_(True)

    def _written(self, mark: str) -> str:
        choices = (" | ".join(term.written(mark) for term in choice) for choice in self._choices)
        return " & ".join(f"({choice})" for choice in choices)


def _parse(db: Session, text: str) -> list[list[_Term]]:
    choices: list[list[_Term]] = []
    fillers: list[list[_Term]] = []
    joined = negated = False
    terms = [(m, m["phrase"] or m["word"] or "") for m in _TERM.finditer(text.translate(_QUOTES))]
    forms = word_forms(db, " ".join(typed for _, typed in terms))
    for found, typed in terms:
        if found[0] in ("OR", "NOT"):
            joined, negated = joined or typed == "OR", typed == "NOT"
        elif said := both_ways(typed):
            places = [forms[word] for word in said]
            if typed.endswith(("*", "%")):
                places[-1] = prefix_lexemes(db, said[-1])
            term = _Term(tuple(places), negated or bool(found["minus"]))
            if found[0].lower() in _FILLERS:
                fillers.append([term])
            elif joined and choices:
                choices[-1].append(term)
            else:
                choices.append([term])
            joined = negated = False
    return choices or fillers


def _lexeme(mark: str, lexeme: str) -> str:
    # Words hold only letters and digits, so there is nothing to escape.
    return f"'{mark}{lexeme.rstrip('*')}'" + ":*" * lexeme.endswith("*")


def _query(written: str) -> ColumnElement[Any]:
    return cast(literal(written), TSQUERY)
