"""An index of sheets by id, name and alias."""

import functools
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

from sheets import spelling
from sheets.sheet import Sheet
from sheets.tables import SheetTable

# Out of 100: how alike a name must be to be offered for a mistyped one.
LIKENESS = 75


class NameIndex:
    """Finds sheets by what people call them: exactly, by the first letters, or despite a typo."""

    def __init__(self, sheets: Sequence[Sheet]) -> None:
        self._sheets = sheets
        self._names: dict[str, list[Sheet]] = defaultdict(list)
        self._aliases: dict[str, list[Sheet]] = defaultdict(list)
        for sheet in sheets:
            for key in keys_of((sheet.id, sheet.name)):
                self._names[key].append(sheet)
            for key in keys_of(sheet.aliases):
                self._aliases[key].append(sheet)

    def called(self, text: str, series: Iterable[str] = ()) -> list[Sheet]:
        """The sheets with this id or name or, only where there are none, with this alias."""
        wanted = set(series)
        for index in (self._names, self._aliases):
            for key in (spelling.key(text), spelling.without_zeros(text)):
                found = [s for s in index.get(key, ()) if not wanted or s.series in wanted]
                if found:
                    # Ids 1-11 and 11-1 share a key, so the punctuation decides after all.
                    words = spelling.tokens(text)
                    alike = [s for s in found if words in _spellings(s)]
                    return alike if alike and words[-1].isdigit() else found
        return []

    def candidates(self, text: str) -> list[Sheet]:
        """Every sheet that `called` might choose, whether by name or by alias."""
        keys = (spelling.key(text), spelling.without_zeros(text))
        return [s for index in (self._names, self._aliases) for k in keys for s in index.get(k, ())]

    def starting(self, text: str) -> list[Sheet]:
        """The sheets whose name, alias or id starts so, or has a later word that does."""
        if not (starts := beginnings(text)):
            return []
        joined = tuple(start.replace(" ", "") for start in starts)
        inner = [f" {start}" for start in starts]
        ranked = [
            (rank + (0 if compact.startswith(joined) else 3), name, position)
            for rank, name, compact, position in self._entries
            if compact.startswith(joined) or (rank < 2 and (inner[0] in name or inner[-1] in name))
        ]
        return [self._sheets[position] for position in dict.fromkeys(r[2] for r in sorted(ranked))]

    def alike(self, text: str, series: Iterable[str] = (), limit: int = 5) -> list[Sheet]:
        """The sheets whose name or alias is spelled most like this."""
        wanted = set(series)
        entries = [
            (compact, position)
            for rank, _, compact, position in self._entries
            if rank < 2 and (not wanted or self._sheets[position].series in wanted)
            if not compact.isdigit()
        ]
        typed = spelling.spelled_out(text).replace(" ", "")
        found = likest(typed, [compact for compact, _ in entries], limit)
        return [self._sheets[at] for at in dict.fromkeys(entries[each][1] for each in found)]

    @functools.cached_property
    def _entries(self) -> list[tuple[int, str, str, int]]:
        """Rank (name 0, alias 1, id 2), words, words without spaces, and the sheet's position."""
        return [
            (rank, name := spelling.spelled_out(text), name.replace(" ", ""), position)
            for position, sheet in enumerate(self._sheets)
            for rank, texts in enumerate(((sheet.name,), sheet.aliases, (sheet.id,)))
            for text in texts
            if text
        ]


class CombinedNames(NameIndex):
    """A `NameIndex` that also asks some tables, and decides among all their candidates."""

    def __init__(
        self,
        sheets: Sequence[Sheet],
        tables: Sequence[SheetTable],
        in_order: Callable[[Iterable[Sheet]], list[Sheet]],
    ) -> None:
        super().__init__(sheets)
        self._tables, self._in_order = tables, in_order

    def called(self, text: str, series: Iterable[str] = ()) -> list[Sheet]:
        if more := [sheet for table in self._tables for sheet in table.called(text)]:
            return NameIndex(self._in_order(self.candidates(text) + more)).called(text, series)
        return super().called(text, series)

    def starting(self, text: str) -> list[Sheet]:
        found = super().starting(text)
        more = [sheet for table in self._tables for sheet in table.starting(text)]
        return NameIndex(self._in_order(found + more)).starting(text) if more else found

    def alike(self, text: str, series: Iterable[str] = (), limit: int = 5) -> list[Sheet]:
        wanted = list(series)
        found = super().alike(text, wanted, limit)
        more = [sheet for table in self._tables for sheet in table.alike(text)]
        return NameIndex(self._in_order(found + more)).alike(text, wanted, limit) if more else found


def beginnings(text: str) -> list[str]:
    """Return the ways to read what has been typed so far: "St" begins Stanley and Saint George."""
    if not (words := spelling.spelled_out(text).split()):
        return []
    return sorted({" ".join(words), " ".join([*words[:-1], spelling.tokens(text)[-1]])})


def likest(typed: str, names: Sequence[str], limit: int) -> list[int]:
    """Return the positions of the names that are spelled most like a typed one."""
    from rapidfuzz import fuzz, process  # needed only after a typo

    found = process.extract(typed, names, scorer=fuzz.ratio, score_cutoff=LIKENESS, limit=limit)
    return [position for _name, _score, position in found]


def keys_of(texts: Iterable[str]) -> set[str]:
    """Return every key under which these names or ids are looked up."""
    found: set[str] = set()
    for text in filter(None, texts):
        # Most ids are plain numbers, which have no other spelling.
        found |= (
            {text} if text.isascii() and text.isdigit() and text[0] != "0" else spelling.keys(text)
        )
    return found


def _spellings(sheet: Sheet) -> list[list[str]]:
    return [spelling.tokens(text) for text in (sheet.id, sheet.name, *sheet.aliases)]
