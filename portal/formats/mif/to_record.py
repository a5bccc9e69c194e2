"""Converts a .mif to a record."""

import re
from collections import defaultdict
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, cast, get_args

from portal.core.errors import BadInputError
from portal.core.text.cleaning import line
from portal.formats import dates, links, list_values, names
from portal.formats.columns import lists
from portal.formats.columns.extent import sheet_parts, stated_parts
from portal.formats.columns.names import guess_target
from portal.formats.mif.dataset import Dataset
from portal.formats.mif.document import DATA, Mif, Parameter
from portal.formats.mif.syntax import normalise
from portal.formats.record import LIST_FIELDS, SINGLE_FIELDS, Author, LinkKind, Record, Role
from portal.formats.values import parse_value
from spatial.footprint import Footprint, Part
from spatial.rectangle import EDGES
from spatial.repair import Warn

if TYPE_CHECKING:
    from sheets.grids import Grids

# Dublin Core's terms below `DBC`, as they are written, and the fields that they stand for.
DUBLIN_CORE = {
    "Title": "title",
    "Description": "abstract",
    "Publisher": "publisher",
    "Date": "date",
    "Language": "language",
    "Rights": "licence",
    "Coverage_Start": "period_start",
    "Coverage_End": "period_end",
}
LISTS = {"DBC_Subject": "themes", "CAT_Keyword": "keywords", "CAT_Place": "places"}
LISTS["CAT_German-Keyword"] = "german_keywords"
LISTS |= {f"CAT_{n.title().replace('_', '-')}": n for n in LIST_FIELDS if n not in LISTS.values()}

_DUBLIN = ("dbc", "dc", "dublincore")
_TERMS = {normalise(term.rpartition("_")[2]): field for term, field in DUBLIN_CORE.items()} | {
    **dict.fromkeys(("creator", "creators", "author", "authors"), "authors"),
    **dict.fromkeys(("subject", "theme", "themes"), "themes"),
    **dict.fromkeys(("keyword", "keywords"), "keywords"),
    **dict.fromkeys(("licence", "license"), "licence"),
    "contributor": "contributors",
    "abstract": "abstract",
    "scale": "scale",
}
_OWN = {normalise(name): name for name in SINGLE_FIELDS} | {"link": "links"}
_OWN |= {normalise(name[4:]): field for name, field in LISTS.items()}
_SPATIAL = (*EDGES, "latitude", "longitude", "wkt", "bbox", "crs", "sheets")
_NUMBERED = re.compile(r"-\d+$")


def record_of(dataset: Dataset, grids: "Grids", crs: str = "") -> Record:
    """Converts a dataset to a record.

    It is titled after its data file if it has no title. Doubts join the dataset's warnings.
    """
    mif, record = dataset.mif, Record(type="Dataset", dataset=True)

    def warner(parameter: Parameter) -> Warn:
        return lambda cause: dataset.warnings.append(mif.fault(parameter, cause))

    stated = {each.name: each.value for each in mif.parameters}
    for each, target in _targets(mif):
        try:
            _take(record, each, target, stated, warner(each))
        except BadInputError as error:
            warner(each)(f"{error}; it was left out")
    data = next((each.value for each in mif.files if each.key == DATA), mif.file)
    record.title = record.title or PurePosixPath(data.replace("\\", "/")).name
    if record.year is None and record.date:
        record.year = dates.year_of(record.date)
    record.lineage = record.lineage or methods_in_words(dataset)
    parts = [*_stated_parts(mif, grids, crs, warner), *dataset.points]
    record.footprint = Footprint(tuple(dict.fromkeys(parts)))
    return record


def methods_in_words(dataset: Dataset) -> str:
    """Describes a dataset's methods for the entry's lineage, where a search finds them."""
    used = dataset.methods_used().items()
    return "\n".join(f"{method}: {', '.join(columns)}" for method, columns in used)


def _is_dublin(parameter: Parameter) -> bool:
    return any(normalise(level) in _DUBLIN for level in parameter.path[:2])


def _targets(mif: Mif) -> list[tuple[Parameter, str]]:
    """A title deeper in another tree is that of something else, such as a cited paper."""
    blocks = {"MIF", *(each.branch for each in mif.files)}
    beside, dublin = [], []
    for each in mif.parameters:
        key = normalise(_NUMBERED.sub("", each.leaf))
        if not each.value or each.is_column:
            continue
        if each.branch == "CAT" and key in _OWN:
            dublin.append((each, _OWN[key]))
        elif key in _TERMS and _is_dublin(each):
            dublin.append((each, _TERMS[key]))
        elif key in _TERMS and each.branch in blocks:
            beside.append((each, _TERMS[key]))
    # The last to set a field stands: Dublin Core, or else the first block.
    single = [each for each in reversed(beside) if each[1] in SINGLE_FIELDS]
    return [*single, *dublin, *(each for each in beside if each[1] not in SINGLE_FIELDS)]


def _take(record: Record, each: Parameter, target: str, stated: dict[str, str], warn: Warn) -> None:
    def detail(leaf: str) -> str:
        return stated.get(f"{each.name}_{leaf}", "")

    if target in SINGLE_FIELDS:
        setattr(record, target, parse_value(SINGLE_FIELDS[target], each.value, warn=warn))
    elif not _NUMBERED.search(each.leaf):
        lists.add(record, target, target, each.value, warn)
    elif target in ("authors", "contributors"):
        role = detail("Role") if detail("Role") in get_args(Role) else target[:-1]
        record.authors += (_author(each.value, cast(Role, role), detail("Kind")),)
    elif target == "links":
        kind = cast(LinkKind, detail("Kind")) if detail("Kind") in get_args(LinkKind) else None
        more_of = {name: detail(name.title()) for name in links.DETAILS}
        found = links.link(each.value, detail("Label"), kind, detail("Media-Type"), **more_of)
        record.links += tuple(found)
    else:
        field = LIST_FIELDS[target]
        more = list_values.parse_item(field, each.value)
        setattr(record, target, list_values.extended(field, getattr(record, target), more))


def _author(name: str, role: Role, kind: str) -> Author:
    return Author(line(name), role, kind == "organisation") if kind else names.author(name, role)


def _stated_parts(
    mif: Mif, grids: "Grids", crs: str, warner: Callable[[Parameter], Warn]
) -> list[Part]:
    """Each branch with a position, bounds or a shape gives a part: a map image has no samples."""
    branches: defaultdict[str, dict[str, Parameter]] = defaultdict(dict)
    for each in mif.parameters:
        # S, W and Y are elements too.
        found = guess_target(each.leaf) if len(each.leaf) > 2 and not each.is_column else None
        is_vague = each.key in ("shape", "geometry", "extent", "top", "bottom", "left", "right")
        if found and found[0] in _SPATIAL and each.value and not is_vague:
            branches[each.branch].setdefault(found[0], each)
    parts = []
    for stated in branches.values():
        warn = warner(next(iter(stated.values())))
        cells = {target: each.value for target, each in stated.items()}
        sheets = cells.pop("sheets", "")
        given = stated_parts(cells, crs, warn)
        named = (
            sheet_parts(sheets, grids, None, (lambda _: None) if given else warn) if sheets else []
        )
        # Coordinates win over a sheet that they only lie on.
        is_same = [part.shape for part in named] == [part.shape for part in given]
        parts += named if is_same or not given else given
    return parts
