"""The posting lists that a process has read since the search index last changed."""

from collections.abc import Collection
from typing import cast
from weakref import WeakKeyDictionary

from sqlalchemy import Engine
from sqlalchemy.orm import Session

from portal.catalog.index import count_keys, facet_counts
from portal.catalog.index.held import change_log
from portal.catalog.index.postings import lists
from portal.catalog.index.postings.batch import Postings
from portal.catalog.index.rebuild import is_outdated

MAX_BYTES = 64 * 2**20
# What a short list takes beside its postings.
_OVERHEAD = 300


class PostingCache:
    """The posting lists as of one checksum of the log, and what scoring needs beside them."""

    def __init__(self, db: Session, checksum: int | None) -> None:
        self.checksum = checksum
        self.is_outdated = is_outdated(db)
        self.published = sum(facet_counts.totals(db, [count_keys.EVERYTHING]).values())
        self._lists: dict[str, Postings] = {}
        self._bytes = 0

    def read(self, db: Session, lexemes: Collection[str]) -> dict[str, Postings]:
        """The list of each lexeme that has one."""
        held = self._lists
        found = {lexeme: held[lexeme] for lexeme in lexemes if lexeme in held}
        if unread := [lexeme for lexeme in lexemes if lexeme not in found]:
            new = lists.read(db, unread)
            if self._bytes > MAX_BYTES:
                self._lists, self._bytes = {}, 0
            self._lists.update(new)
            self._bytes += sum(each.nbytes + _OVERHEAD for each in new.values())
            found |= new
        return dict(sorted(found.items()))


_caches: WeakKeyDictionary[Engine, PostingCache] = WeakKeyDictionary()


def current_postings(db: Session) -> PostingCache:
    """The cache of the posting lists, which is empty if anything has changed."""
    engine, checksum = cast(Engine, db.get_bind()), change_log.checksum(db)
    if (cache := _caches.get(engine)) and cache.checksum == checksum:
        return cache
    cache = PostingCache(db, checksum)
    if checksum is not None:
        _caches[engine] = cache
    return cache
