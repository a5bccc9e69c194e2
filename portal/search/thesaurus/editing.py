"""Listing and changing the thesaurus. A change shows in the next search."""

from collections.abc import Iterable

from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert
from sqlalchemy.orm import Session

from phrases import gettext as _
from portal.core.errors import BadInputError
from portal.search.thesaurus.concepts import Concept, built_in, key_of
from portal.search.thesaurus.models import ConceptRow

MAX_TERM_LENGTH = 200
MAX_TERMS = 100

_STORED = select(ConceptRow.key, ConceptRow.name, ConceptRow.equivalents, ConceptRow.broader)


def all_concepts(db: Session) -> list[Concept]:
    """The concepts in use, built in or stored, by name."""
    concepts = built_in() | {k: _concept(n, same, up) for k, n, same, up in db.execute(_STORED)}
    in_use = (each for each in concepts.values() if each.equivalents or each.broader)
    return sorted(in_use, key=lambda concept: concept.name.casefold())


def find_concept(db: Session, name: str) -> Concept | None:
    """The concept in use that has this name, in any form of its words."""
    row = db.execute(_STORED.where(ConceptRow.key == key_of(name))).first()
    concept = _concept(*row[1:]) if row else built_in().get(key_of(name))
    return concept if concept and (concept.equivalents or concept.broader) else None


def check(concept: Concept) -> None:
    """Refuse a concept that cannot be stored, or that would change no search."""
    if not concept.key:
        raise BadInputError(_("A concept needs a name."), "name")
    fields = {
        "name": [concept.name],
        "equivalents": concept.equivalents,
        "broader": concept.broader,
    }
    for field, terms in fields.items():
        if len(terms) > MAX_TERMS or any(len(term) > MAX_TERM_LENGTH for term in terms):
            message = _(
                "Give at most %(terms)s terms, of up to %(length)s characters each.",
                terms=MAX_TERMS,
                length=MAX_TERM_LENGTH,
            )
            raise BadInputError(message, field)
    if not (concept.equivalents or concept.broader):
        raise BadInputError(_("Give an equivalent term or a broader one."), "equivalents")


def save_concept(db: Session, concept: Concept, instead_of: Concept | None = None) -> None:
    """Add a concept, or put it in the place of another."""
    check(concept)
    if not instead_of or instead_of.key != concept.key:
        if other := find_concept(db, concept.name):
            raise BadInputError(_("The thesaurus has “%(name)s” already.", name=other.name), "name")
        if instead_of:
            remove_concept(db, instead_of)
    _store(db, [concept])


def remove_concept(db: Session, concept: Concept) -> None:
    """Take a concept out. A built-in one is hidden by an empty one."""
    if concept.key in built_in():
        _store(db, [Concept(concept.name)])
    else:
        db.execute(delete(ConceptRow).where(ConceptRow.key == concept.key))


def add_concepts(db: Session, concepts: Iterable[Concept]) -> int:
    """Add concepts, and give known ones the new terms. Returns how many were added or changed."""
    before = {concept.key: concept for concept in all_concepts(db)}
    merged: dict[str, Concept] = {}
    for new in concepts:
        old = merged.get(new.key) or before.get(new.key) or Concept(new.name)
        equivalents = (*old.equivalents, *new.equivalents)
        merged[new.key] = _concept(old.name, equivalents, (*old.broader, *new.broader))
    changed = [concept for key, concept in merged.items() if concept != before.get(key)]
    for concept in changed:
        try:
            check(concept)
        except BadInputError as error:
            raise BadInputError(f"“{concept.name[:80]}”: {error}", "file") from None
    _store(db, changed)
    return len(changed)


def _concept(name: str, equivalents: Iterable[str], broader: Iterable[str]) -> Concept:
    return Concept(name, tuple(dict.fromkeys(equivalents)), tuple(dict.fromkeys(broader)))


def _store(db: Session, concepts: list[Concept]) -> None:
    rows = [
        {
            "key": each.key,
            "name": each.name,
            "equivalents": list(each.equivalents),
            "broader": list(each.broader),
            "term_keys": sorted(set(map(key_of, each.terms))),
            "broader_keys": sorted(set(map(key_of, each.broader))),
        }
        for each in concepts
    ]
    if rows:
        new = insert(ConceptRow)
        replaced = {name: new.excluded[name] for name in rows[0]}
        db.execute(new.on_conflict_do_update(index_elements=["key"], set_=replaced), rows)
