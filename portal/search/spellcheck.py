"""Better words after a typo. Only words that the viewer could find are ever offered."""

import re
from collections.abc import Callable
from dataclasses import replace

from sqlalchemy import text
from sqlalchemy.orm import Session

from portal.core.text.words import fold
from portal.search.query import Query
from portal.search.spellings import slips

_MOST_WORDS = 8
_MOST_TRIED = 6

# Trigrams find long words with two slips, but miss a short word with one.
_NEAR = text("""
    SELECT key FROM label WHERE kind = 'word' AND key = ANY(:slips)
    UNION
    (SELECT key FROM label WHERE kind = 'word' AND key % :word
     ORDER BY key <-> :word, key LIMIT 40)
""")


def suggest(db: Session, query: Query, finds: Callable[[Query], int]) -> str:
    """The query's words with typos corrected, or "" if that finds nothing either.

    `finds` counts what a query finds, up to some small number.
    """
    typed = [w for w in re.findall(r"\b[^\W\d_]{3,30}\b(?![*%])", query.text) if w != "NOT"]
    better = {}
    for word in list(dict.fromkeys(typed))[:_MOST_WORDS]:
        if not finds(Query(text=word)):
            tried = [(-apart, finds(Query(text=w)), w) for apart, w in _near(db, fold(word))]
            if found := [each for each in tried if each[1]]:
                better[word] = max(found)[2]
    suggested = re.sub(r"\w+", lambda word: better.get(word[0], word[0]), query.text)
    return suggested if better and finds(replace(query, text=suggested)) else ""


def _near(db: Session, word: str) -> list[tuple[int, str]]:
    from rapidfuzz.distance import OSA

    known = db.scalars(_NEAR, {"word": word, "slips": list(slips(word))})
    distances = sorted((OSA.distance(word, other), other) for other in known)
    return [each for each in distances if each[0] <= 1 + (len(word) > 5)][:_MOST_TRIED]
