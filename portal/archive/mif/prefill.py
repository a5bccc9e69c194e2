"""Fills a draft from the .mif among its files: points, methods, and fields still blank."""

import hashlib
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import shapely
from sqlalchemy.orm import Session

from portal.archive.mif.local_copies import LocalCopies, held_files
from portal.archive.models import VersionRow
from portal.catalog import document
from portal.catalog.sheets.cache import grids
from portal.formats.mif.dataset import Dataset, read_dataset
from portal.formats.mif.to_record import methods_in_words, record_of
from portal.formats.record import FIELDS, Record
from spatial.footprint import Footprint, Part

Extras = Mapping[str, Any]

_FILLED = (*FIELDS, "authors")
_BLANK = Record()
# About a metre, so that points are known again after a trip through the footprint editor.
_DECIMALS = 5


def prefilled(db: Session, version: VersionRow) -> tuple[Record, Extras]:
    """A draft's record and extras, filled from its .mif files. A faulty one raises `MifError`.

    Points and methods that an earlier .mif gave are replaced, and what was typed stays.
    """
    record, earlier = document.record_of(version.record), version.extras.get("mif", {})
    with LocalCopies(held_files(version)) as stored:
        mifs = [stored.read(each) for each in stored.mifs()]
        datasets = [read_dataset(each, stored.finder(each)) for each in mifs]
    stated = [record_of(each, grids(db)) for each in datasets]
    given = earlier.get("points", ())
    parts = [part for part in record.footprint.parts if _mark(part) not in given]
    if not parts:
        parts = [part for each in stated for part in each.footprint.parts]
    parts += (part for each in datasets for part in each.points)
    typed = [line for line in record.lineage.splitlines() if line not in earlier.get("methods", ())]
    methods = [line for line in _methods(datasets) if line not in typed]
    record = replace(
        record, footprint=Footprint(tuple(dict.fromkeys(parts))), lineage="\n".join(typed + methods)
    )
    for each in stated:
        blank = (name for name in _FILLED if getattr(record, name) == getattr(_BLANK, name))
        record = replace(record, **{name: getattr(each, name) for name in blank})
    return record, with_mif_extras(version.extras, datasets)


def with_mif_extras(extras: Extras, datasets: list[Dataset]) -> Extras:
    """Notes in `extras` what the .mif files gave, so that the next version's can replace it."""
    others = {name: value for name, value in extras.items() if name != "mif"}
    points = [_mark(part) for each in datasets for part in each.points]
    return (
        others | {"mif": {"points": points, "methods": _methods(datasets)}} if datasets else others
    )


def _methods(datasets: list[Dataset]) -> list[str]:
    lines = (line for each in datasets for line in methods_in_words(each).splitlines())
    return list(dict.fromkeys(lines))


def _mark(part: Part) -> str:
    positions = sorted(shapely.get_coordinates(part.geometry).round(_DECIMALS).tolist())
    return hashlib.sha256(repr(positions).encode()).hexdigest()[:16]
