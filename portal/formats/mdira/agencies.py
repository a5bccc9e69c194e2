"""Checking an agency and its series against the authority tables."""

from collections.abc import Iterable

from rapidfuzz import fuzz, process

from portal.core.text.words import words
from portal.formats.reading import ReadOptions
from portal.formats.record import Record
from spatial.repair import Warn


def _key(name: str) -> str:
    return "".join(words(name))


class Agencies:
    """Looks up the agency and series of a line in the authority tables."""

    def __init__(self, options: ReadOptions) -> None:
        self._names = {_key(name): name for name in options.series}
        self._names |= {_key(short): name for short, name in options.agency_ids.items()}
        self._series = {
            agency: {_key(name): name for name in series}
            for agency, series in options.series.items()
        }
        for (agency, short), name in options.series_abbreviations.items():
            self._series.setdefault(agency, {})[_key(short)] = name

    def __bool__(self) -> bool:
        return bool(self._names)

    def check(self, record: Record, warn: Warn) -> None:
        """Give a known pair its full names. Any other stays as written, with a warning."""
        agency = self._names.get(_key(record.publisher))
        if agency is None:
            hint = _hint(record.publisher, self._names.values())
            warn(f"the agency {record.publisher!r} is not in the table of agencies{hint}")
            return
        record.publisher = agency
        own = self._series.get(agency, {})
        if series := own.get(_key(record.source)):
            record.source = series
            return
        owners = [name for name, each in self._series.items() if _key(record.source) in each]
        hint = f"; it is one of {owners[0]}" if owners else _hint(record.source, own.values())
        warn(f"{record.source!r} is not a series of {agency}{hint}")


def _hint(text: str, choices: Iterable[str]) -> str:
    near = process.extractOne(
        text, list(choices), scorer=fuzz.ratio, processor=_key, score_cutoff=75
    )
    return f"; did you mean {near[0]!r}?" if near else ""
