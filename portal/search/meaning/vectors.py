"""Comparing the stored vectors of entries with that of a text.

Each process keeps the signs of all vectors, 48 bytes an entry, to pick candidates by. Those are
then compared in full, with the vector of the entry's current revision.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from sqlalchemy import select, text
from sqlalchemy.orm import Session

from portal.catalog.models import EntryRow
from portal.core.db.arrays import among
from portal.core.db.binary import IN_BINARY
from portal.search.meaning.model import Model, Vector, current_model, unit
from portal.search.meaning.models import EmbeddingRow
from portal.search.scores import NOTHING, Catnos, Scores

# An entry is found by meaning alone if the cosine is at least this.
CLOSE = 0.4
# Or at least this with the moved vector, and this with the text's own.
CLOSE_TO_FIRST, RELATED = 0.5, 0.2
# What a cosine of 1 adds, beside 1 for the best BM25 score.
WEIGHT = 2.5
# The text's vector is moved towards those of so many of the first results, by this much.
FEEDBACK_ENTRIES, FEEDBACK_WEIGHT = 3, 1.5
_CANDIDATES = 300

_SIGNS = text("""
    SELECT max(serial), string_agg(int4send(catno), ''), string_agg(signs, '') FROM (
        SELECT serial, catno, signs FROM embedding
        WHERE model = :model AND serial >= :first ORDER BY serial
    ) AS in_order
""")


class _Signs(NamedTuple):
    """The signs of the vectors up to a serial number, with a column for each entry."""

    model: str
    serial: int
    catnos: Catnos
    bits: NDArray[np.uint64]


_held: _Signs | None = None


class Meaning:
    """What a text means, to compare entries with."""

    def __init__(self, db: Session, model: Model, vector: Vector) -> None:
        self._db, self._model, self._vector = db, model, vector

    @classmethod
    def of(cls, db: Session, said: str) -> "Meaning | None":
        """The meaning of a text, or None where there is no model."""
        model = current_model()
        return cls(db, model, model.embed(said)) if model else None

    @classmethod
    def of_entry(cls, db: Session, catno: int) -> "Meaning | None":
        """The meaning of an entry, or None where it has no vector."""
        if model := current_model():
            for vector in _stored(db, model, [catno])[1]:
                return cls(db, model, vector)
        return None

    def knows(self, words: Iterable[str]) -> bool:
        """Whether these are words to the model. It places nonsense near other nonsense."""
        return all(map(self._model.knows, words))

    def nearest(self) -> Scores:
        """The entries that are close in meaning, whoever may see them, with their cosines."""
        found = self.cosines(self._candidates(self._vector))
        return found.where(found.values >= CLOSE)

    def like_the_first(self, scores: Mapping[int, float]) -> Scores:
        """The entries that are close to the text and the best of some results together."""
        catnos, vectors = _stored(self._db, self._model, list(scores))
        if not len(catnos):
            return NOTHING
        moved = self._moved(vectors, [scores[n] for n in catnos.tolist()], WEIGHT)
        catnos, vectors = _stored(self._db, self._model, self._candidates(moved))
        if not len(catnos):
            return NOTHING
        found = Scores(catnos, vectors @ moved)
        return found.where((found.values >= CLOSE_TO_FIRST) & (vectors @ self._vector >= RELATED))

    def cosines(self, catnos: Sequence[int]) -> Scores:
        """The cosine of each of these entries that has a vector."""
        found, vectors = _stored(self._db, self._model, catnos)
        return Scores(found, vectors @ self._vector) if len(found) else NOTHING

    def likeness(self, scores: Mapping[int, float], weight: float) -> dict[int, float]:
        """The weighted cosine of each entry. One without a vector gets the median."""
        catnos, vectors = _stored(self._db, self._model, list(scores))
        if not len(catnos):
            return {}
        moved = self._moved(vectors, [scores[n] for n in catnos.tolist()], weight)
        alike = weight * (vectors @ moved)
        known = zip(catnos.tolist(), alike.tolist(), strict=True)
        return dict.fromkeys(scores, float(np.median(alike))) | dict(known)

    def _moved(self, vectors: Vector, scores: list[float], weight: float) -> Vector:
        """The text's vector, moved towards those that lead by their scores and their cosines."""
        so_far = np.array(scores) + weight * (vectors @ self._vector)
        first = vectors[np.argsort(-so_far, kind="stable")[:FEEDBACK_ENTRIES]]
        return unit(self._vector + FEEDBACK_WEIGHT * first.mean(axis=0))

    def _candidates(self, vector: Vector) -> list[int]:
        if not (held := _signs(self._db, self._model)):
            return []
        apart = np.zeros(len(held.catnos), np.int16)
        for row, own in zip(held.bits, np.frombuffer(signs(vector), np.uint64), strict=True):
            apart += np.bitwise_count(row ^ own)
        closest = np.argpartition(apart, min(_CANDIDATES, len(apart) - 1))[:_CANDIDATES]
        catnos: list[int] = held.catnos[closest].tolist()
        return catnos


def signs(vector: Vector) -> bytes:
    """One bit for each dimension, filled up to whole words of eight bytes."""
    return np.packbits(np.pad(vector > 0, (0, -len(vector) % 64))).tobytes()


def packed(vector: Vector) -> bytes:
    """One signed byte for each dimension."""
    return bytes(np.rint(vector * (127 / np.abs(vector).max())).astype(np.int8).tobytes())


def _stored(db: Session, model: Model, catnos: Sequence[int]) -> tuple[Catnos, Vector]:
    row = EmbeddingRow
    chosen = (
        select(row.catno, row.vector)
        .join(EntryRow, (EntryRow.catno == row.catno) & (EntryRow.revision == row.revision))
        .where(row.catno == among(catnos), row.model == model.name)
        .order_by(row.catno)
    )
    if not (rows := db.execute(chosen, execution_options=IN_BINARY).all()):
        return NOTHING
    vectors = np.frombuffer(b"".join(each.vector for each in rows), np.int8).reshape(len(rows), -1)
    return np.array([each.catno for each in rows], np.int32), unit(vectors.astype(np.float32))


def _signs(db: Session, model: Model) -> _Signs | None:
    """The signs of all vectors. Only those written since the last call are read."""
    global _held
    held = _held if _held and _held.model == model.name else None
    new = _read_signs(db, model, held.serial if held else 0)
    if held and new and _goes_on(held, new):
        if new.serial == held.serial:
            return held
        catnos = np.append(held.catnos, new.catnos[1:])
        new = _Signs(model.name, new.serial, catnos, np.hstack([held.bits, new.bits[:, 1:]]))
    elif held:
        # The last one that was read is gone: its entry has changed, or a backup was restored.
        new = _read_signs(db, model, 0)
    _held = new
    return new


def _goes_on(held: _Signs, new: _Signs) -> bool:
    return bool(held.catnos[-1] == new.catnos[0] and (held.bits[:, -1] == new.bits[:, 0]).all())


def _read_signs(db: Session, model: Model, first: int) -> _Signs | None:
    asked = {"model": model.name, "first": first}
    serial, numbers, bits = db.execute(_SIGNS, asked, execution_options=IN_BINARY).one()
    if serial is None:
        return None
    catnos = np.frombuffer(numbers, ">i4").astype(np.int32)
    columns = np.frombuffer(bits, np.uint64).reshape(len(catnos), -1).T
    return _Signs(model.name, serial, catnos, np.ascontiguousarray(columns))
