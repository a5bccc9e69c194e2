"""The Metadata Interchange Format of Helly, Staudigel and Koppers (2003), and its templates.

A .mif is one dataset: it names data files, and says what their columns hold.
"""

import functools
from collections.abc import Iterator
from dataclasses import dataclass

from portal.formats.mif import paths, syntax
from portal.formats.mif.dataset import Dataset, read_dataset
from portal.formats.mif.document import DATA, read_mif, write_mif
from portal.formats.mif.errors import Fault, MifError
from portal.formats.mif.to_record import record_of
from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, ReadResult, Reject
from portal.formats.source import Source
from spatial.gisfile import kind_of_file

_SHOWN_FAULTS = 10


@dataclass(slots=True, kw_only=True)
class ParsedDataset(ParsedRecord):
    """A parsed .mif, with its files.

    Its files are only sure to be there until the next finding is asked for.
    """

    dataset: Dataset
    source: Source


def recognises(source: Source) -> bool:
    if source.suffix in (".mif", ".mtf"):
        is_mapinfo = kind_of_file(source.path) == "mif"
        return not is_mapinfo and (source.named or not syntax.other_kind(source))
    return paths.has_signature(source.path)


def read(source: Source, options: ReadOptions) -> Iterator[ReadResult]:
    if paths.is_template(source.path):
        message = "it is a template, and no dataset; `graticule mif add` loads it"
        yield (
            Reject(place="", reason=message)
            if source.named
            else FileWarning(place="", message=message)
        )
        return
    try:
        mif = read_mif(source)
        if not (data := next((each.value for each in mif.files if each.key == DATA), "")):
            raise MifError([Fault(source.name, 0, "no parameter ending in _FileName names a file")])
        dataset = read_dataset(mif, functools.partial(paths.resolve_file, source), options.crs)
    except MifError as error:
        yield reject_of(source, error.faults)
        return
    record = record_of(dataset, options.grids, options.crs)
    for each in dataset.warnings:
        place, message = _told(source, each)
        yield FileWarning(place=place, message=message)
    yield ParsedDataset(
        record=record,
        place="",
        original=write_mif(mif),
        key=data,
        dataset=dataset,
        source=source,
        local=True,
    )


def reject_of(source: Source, faults: list[Fault]) -> Reject:
    """Makes one reject for a dataset, however many its faults."""
    place, first = _told(source, faults[0])
    others = [": ".join(filter(None, _told(source, each))) for each in faults[1:_SHOWN_FAULTS]]
    if len(faults) > _SHOWN_FAULTS:
        others.append("`graticule mif check` lists more")
    return Reject(place=place, reason=". Also, ".join([first, *others]), original=source.head)


def _told(source: Source, fault: Fault) -> tuple[str, str]:
    """The place in the .mif, and the message."""
    if fault.file != source.name:
        return "", str(fault)
    return f"line {fault.line}" if fault.line else "", fault.cause
