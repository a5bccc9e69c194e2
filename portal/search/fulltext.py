"""What was typed in a search box, as a query on the text index.

Words must all occur, in any spelling. "A phrase" keeps its order, -word or NOT excludes, OR gives
a choice, and a closing * stands for any ending.
"""

import re
from collections.abc import Collection
from itertools import pairwise

from sqlalchemy import ColumnElement, cast, false, literal
from sqlalchemy.dialects.postgresql import TSQUERY
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.catalog.index.lexemes import IN_TITLE
from portal.catalog.index.models import ListingRow
from portal.core.errors import BadInputError
from portal.core.text.umlauts import both_ways
from portal.core.text.words import words
from portal.search import expansion
from portal.search.query import Mode
from portal.search.stemming import prefix_lexemes, word_forms
from portal.search.terms import FILLERS, SENTENCE_FILLERS, Form, Term

MAX_WORDS = 150
_MOST_PAIRS = 12

# A scale is one term, though it is written with spaces.
_SCALE = r"1:\s?\d{1,3}(?:\s\d{3})+(?![\w*%])"
_TERM = re.compile(rf'(?P<minus>[-−])?(?:"(?P<phrase>[^"]*)"?|(?P<word>{_SCALE}|[^\s"]+))')
_QUOTES = str.maketrans(dict.fromkeys("“”„«»", '"'))


class TextQuery:
    """Typed words, parsed into PostgreSQL text queries on `listing`.

    An entry matches if it has a term of each of the `choices`. Any mode but `all` also takes
    the thesaurus's terms, and mends slips.
    """

    def __init__(self, db: Session, text: str, field: str = "q", mode: Mode = "all") -> None:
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
        self._text = text
        self.choices = _parse(db, text, SENTENCE_FILLERS if mode != "all" else FILLERS)
        expansion.add_spellings(db, self.choices)
        if mode != "all":
            expansion.join_compounds(db, self.choices)
            expansion.add_slips(db, self.choices)
            expansion.add_related(db, self.choices)

    @property
    def anywhere(self) -> ColumnElement[bool]:
        """The words occur in any field."""
        return has_words(self._written(""))

    @property
    def in_title(self) -> ColumnElement[bool]:
        """The words occur in the title."""
        return has_words(self._written(IN_TITLE))

    def for_titles(self, least: float = 0) -> str | None:
        """The text query for the words in a title, in forms of at least this weight."""
        return self._written(IN_TITLE, least) or None

    @property
    def near_pairs(self) -> list[str]:
        """For neighbouring terms, the text queries for their being neighbours, or nearly so."""
        said = [term.written(least=expansion.SPELLING) for term in self._wanted[: _MOST_PAIRS + 1]]
        return [
            written
            for a, b in pairwise(said)
            for written in (
                f"{a} <-> {b}",
                " | ".join(f"{a} <{n}> {b} | {b} <{n}> {a}" for n in (1, 2, 3)),
            )
        ]

    @property
    def is_plain(self) -> bool:
        """Whether it is only words, with no quotes or operators."""
        terms = [term for choice in self.choices for term in choice]
        is_marked = any(term.is_literal or term.is_excluded for term in terms)
        return bool(terms) and len(terms) == len(self.choices) and not is_marked

    @property
    def corrected(self) -> str:
        """The text with its slips mended, or "" if it has none."""
        text = self._text
        for term in self._wanted:
            if term.correction:
                text = re.sub(rf"(?<!\S){re.escape(term.typed)}(?!\S)", term.correction, text)
        return text if text != self._text else ""

    @property
    def only_stem(self) -> str | None:
        """The lexeme, where one plain word in one form is all that is sought."""
        match self.choices:
            case [[Term(forms=[Form(places=[[lexeme]])], is_excluded=False)]]:
                return None if lexeme.endswith("*") else lexeme
        return None

    @property
    def lexemes(self) -> set[str]:
        """The lexemes to mark. Forms of more words are left out: "land" is not "landslide"."""
        forms = (f for t in self._wanted for f in t.forms if len(f.places) <= len(t.words))
        return {lexeme for form in forms for place in form.places for lexeme in place}

    @property
    def _wanted(self) -> list[Term]:
        return [term for choice in self.choices for term in choice if not term.is_excluded]

    def _written(self, mark: str, least: float = 0) -> str:
        choices = (" | ".join(t.written(mark, least) for t in choice) for choice in self.choices)
        return " & ".join(f"({choice})" for choice in choices)


def phrase_query(db: Session, name: str) -> TextQuery:
    """The query for a name's words in their order, in any spelling."""
    return TextQuery(db, '"{}"'.format(name.translate(_QUOTES).replace('"', " ")))


def has_words(written: str) -> ColumnElement[bool]:
    """The condition that a listing matches a PostgreSQL text query."""
    return ListingRow.words.bool_op("@@")(cast(literal(written), TSQUERY)) if written else false()


def _parse(db: Session, text: str, passed_over: Collection[str]) -> list[list[Term]]:
    choices: list[list[Term]] = []
    fillers: list[list[Term]] = []
    joined = negated = False
    terms = [(m, m["phrase"] or m["word"] or "") for m in _TERM.finditer(text.translate(_QUOTES))]
    forms = word_forms(db, " ".join(typed for _, typed in terms))
    for found, typed in terms:
        if found[0] in ("OR", "NOT"):
            joined, negated = joined or typed == "OR", typed == "NOT"
        elif said := both_ways(typed):
            places = [forms[word] for word in said]
            if is_prefix := typed.endswith(("*", "%")):
                places[-1] = prefix_lexemes(db, said[-1])
            term = Term(
                typed,
                [bare for bare, _ in said],
                [Form(tuple(places))],
                is_excluded=negated or bool(found["minus"]),
                is_literal=is_prefix or found["phrase"] is not None,
            )
            if _is_filler(found[0], passed_over):
                fillers.append([term])
            elif joined and choices:
                choices[-1].append(term)
            else:
                choices.append([term])
            joined = negated = False
    return choices or fillers


def _is_filler(typed: str, passed_over: Collection[str]) -> bool:
    # In capitals it may be a name, as WHO and IT are.
    is_name = len(typed) > 1 and typed.isupper() and typed.lower() not in FILLERS
    return typed.lower() in passed_over and not is_name
