"""The labels that a record has, before `portal.catalog.index.labels` numbers them."""

import functools
from typing import NamedTuple

from portal.catalog.index.facet_table import AUTHOR, QUICK_FACETS, SCANNED_FACETS
from portal.formats.identifiers import MEMBERSHIPS, identifier_keys, relation_keys
from portal.formats.record import FLAGS, Record

_FIELDS = (
    "subtype",
    "project",
    "source",
    "medium",
    "supplier",
    "owner_agency",
    "financial_code",
)
# The kind of the labels that name the own fields in which an entry has a value.
HOLDS = "field"


class Label(NamedTuple):
    """A value that entries share, such as one theme or one author."""

    kind: str
    name: str


class Labels(NamedTuple):
    """The labels of one record, grouped by how the index stores them."""

    facets: list[Label]
    authors: list[Label]
    others: list[Label]


# Finding a label that many entries share is quicker than making it again.
_shared = functools.lru_cache(maxsize=2000)(Label)


def labels_of(record: Record) -> Labels:
    """A record's labels: those of the quick facets, its authors, and those that only filter."""
    facets = [_shared(f.name, value) for f in QUICK_FACETS for value in f.values(record) if value]
    others = [Label(kind, value) for kind in _FIELDS if (value := getattr(record, kind))]
    others += [Label(f.name, value) for f in SCANNED_FACETS for value in f.values(record) if value]
    others += [Label(HOLDS, each.name) for each in record.own_values]
    others += [Label("flag", flag) for flag in FLAGS if getattr(record, flag)]
    others += [Label("related", str(related.catno)) for related in record.related]
    others += [Label("file_type", each.file_type) for each in record.stored_files if each.file_type]
    others += [Label("file_theme", each.theme) for each in record.stored_files if each.theme]
    others += [Label("identifier", key) for key in identifier_keys(record)]
    linked = (each for each in record.relations if each.kind not in MEMBERSHIPS)
    others += [Label("relation", key) for each in linked for key in sorted(relation_keys(each))]
    authors = [Label(AUTHOR.name, name) for name in AUTHOR.values(record)]
    return Labels(facets, authors, others)
