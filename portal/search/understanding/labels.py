"""Finding authors and kinds of entry in typed words, among those that the catalogue has."""

import functools
from typing import NamedTuple

from sqlalchemy import Select, Text, any_, bindparam, or_, select
from sqlalchemy.dialects.postgresql import ARRAY

from portal.catalog.index.labels import key_of, numbers_of
from portal.catalog.index.lexemes import stem
from portal.catalog.index.models import LabelRow
from portal.core.text.words import words
from portal.search.query import Query
from portal.search.service import count, facet_counts
from portal.search.terms import SENTENCE_FILLERS
from portal.search.understanding.evidence import Evidence
from portal.search.understanding.typed import Run, Typed

# A surname alone is an author's if this share of the entries with the word are that author's.
SUPPORT = 0.7
# A body's whole name of so many words is seldom typed by chance.
LONG_NAME = 3
LONGEST_NAME, MAX_SURNAMES, MAX_NAMESAKES, MAX_TYPES = 10, 12, 500, 200

_TYPES = select(LabelRow.name).where(LabelRow.kind == "type")


class Kinds(NamedTuple):
    """The types that a run stands for, and their label numbers."""

    run: Run
    types: tuple[str, ...]
    labels: list[int]


def kinds_in(typed: Typed, evidence: Evidence) -> Kinds | None:
    """A type's name in the plural. "Maps" also stands for "Topographic Map" and its like."""
    runs = [run for run in typed.runs(3) if run.text.lower().endswith("s")]
    # The labels, which are those of drafts too, rule out most words without a count.
    names = set(map(_stems, evidence.db.scalars(_TYPES))) if runs else set()
    if not (runs := [run for run in runs if _stems(run.text) in names]):
        return None
    used = facet_counts(evidence.db, Query(), evidence.viewer, ["type"], MAX_TYPES)["type"]
    stems = {each.name: _stems(each.name) for each in used}
    # The shortest first: not every topographic map has that for its type.
    for run in reversed(runs):
        if (said := _stems(run.text)) and said in stems.values():
            types = tuple(name for name, own in stems.items() if own[-len(said) :] == said)
            return Kinds(run, types, numbers_of(evidence.db, "type", types))
    return None


def author_in(typed: Typed, evidence: Evidence) -> Run | None:
    """A surname with any given names or initials, or a body's whole name. The run has its "by"."""
    runs = [(run, words(run.text)) for run in typed.runs(LONGEST_NAME, over=",()")]
    singles = [said[0] for _, said in runs if len(said) == 1 and len(said[0]) > 2]
    surnames = [word for word in singles if word.isalpha() and word not in SENTENCE_FILLERS]
    if not surnames:
        return None
    keys = {run: key_of(run.text) for run, said in runs if len(said) > 1}
    starts = {f"start{at}": f"{word} %" for at, word in enumerate(surnames[:MAX_SURNAMES])}
    asked = {"keys": list(keys.values()), **starts}
    known = evidence.db.connection().execute(_authors_named(*starts), asked).all()
    parts = {row.id: row.name.split(",") for row in known}
    people = [(n, words(each[0]), words(each[1])) for n, each in parts.items() if len(each) > 1]
    bodies = {row.key for row in known if "," not in row.name}
    for run, said in runs if known else ():
        labels = [number for number, surname, given in people if _is_name(said, surname, given)]
        has_initials = bool(labels) and len(said) > 1 and min(map(len, said)) == 1
        labels += [number for number, key, _name in known if key == keys.get(run)]
        if not labels:
            continue
        if (by := typed.before(run, "by|von")) or has_initials:
            is_meant = evidence.finds(Query(authors=(run.text,)))
        elif len(said) >= LONG_NAME and keys[run] in bodies:
            # A body is often credited in others' entries, so only their titles speak against it.
            titled = evidence.mentions(run.text).in_title
            least = 1 + 2 * sum(set(labels).isdisjoint(row.labels) for row in titled)
            own = count(evidence.db, Query(authors=(run.text,)), evidence.viewer, up_to=least)
            is_meant = own == least
        else:
            share = evidence.share_labelled(run.text, labels)
            if share is None:
                share = evidence.share_labelled(max(said, key=len), labels)
            is_meant = (share or 0) >= SUPPORT
        if is_meant:
            name = " ".join(run.text.split()) + ")" * (run.text.count("(") > run.text.count(")"))
            return Run(name, by.start() if by else run.start, run.end)
    return None


@functools.cache
def _authors_named(*starts: str) -> Select[int, str, str]:
    """The authors with any of the `keys`, or whose key is like any of these parameters."""
    is_whole = LabelRow.key == any_(bindparam("keys", type_=ARRAY(Text)))
    is_named = or_(is_whole, *(LabelRow.key.like(bindparam(each)) for each in starts))
    chosen = select(LabelRow.id, LabelRow.key, LabelRow.name).where(LabelRow.kind == "author")
    return chosen.where(is_named).order_by(LabelRow.id).limit(MAX_NAMESAKES)


def _stems(name: str) -> tuple[str, ...]:
    return tuple(map(stem, words(name)))


def _is_name(said: list[str], surname: list[str], given: list[str]) -> bool:
    """Whether words are the surname, with some given names or initials before or after it."""
    size = len(surname)
    others = said[size:] if said[:size] == surname else said[:-size]
    if not size or surname not in (said[:size], said[-size:]) or len(others) > len(given):
        return False
    return all(typed in (name, name[0]) for typed, name in zip(others, given, strict=False))
