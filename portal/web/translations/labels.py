"""Words that stand in the code's tables, and are translated only where a page shows them."""

from collections.abc import Iterator
from typing import get_args

from portal.archive.metadata import NATURES, QUALITIES, STATES
from portal.catalog.authorities import tables, values
from portal.catalog.index.facet_table import FACETS
from portal.catalog.permissions import RULES
from portal.curation.editing import corrections
from portal.curation.editing import diff as record_diff
from portal.exchange.exporting.formats import TARGETS
from portal.exchange.exporting.shading import SHADINGS
from portal.exchange.harvesting.protocols import PROTOCOLS
from portal.formats import record
from portal.formats.own_fields.model import KINDS
from portal.search.filters.table import FILTERS, SECTIONS
from portal.search.gaps import GAPS
from spatial import footprint

# What the change log calls each change.
ACTIONS = (
    *("entered", "edited", "corrected", "reverted", "merged", "deleted", "restored", "culled"),
    *("imported", "imported and released", "released", "withdrawn", "relinked", "respelt"),
    *("scheduled for release", "purged of its financial code", "archived"),
)


def labels() -> Iterator[str]:
    yield from (*ACTIONS, *KINDS.values())
    yield from (*SECTIONS.values(), *(facet.label for facet in FACETS.values()))
    yield from (message for row in FILTERS.values() for message in row.messages())
    yield from GAPS.values()
    yield from (*NATURES.values(), *QUALITIES.values(), *STATES.values())
    yield from map(record_diff.label_of, record_diff.NAMES)
    yield from (label for field in record.FIELDS.values() for label in field.parts.values())
    for field in record.FIELDS.values():
        for choices in (field.choices, *field.part_choices.values()):
            yield from choices.values()
    for kind in (record.Role, record.LinkKind, record.RelationKind, corrections.State):
        yield from get_args(kind)
    yield from (*get_args(footprint.Kind), *get_args(footprint.How))
    for rule in RULES.values():
        yield from (rule.words, *(condition.words for condition in rule.conditions))
    for table in tables.TABLES.values():
        yield from (table.title, table.noun, table.purpose)
        for detail in filter(None, (table.code, *table.details, values.RETIRED)):
            yield from (detail.label, detail.hint, *detail.options.values())
    for shading in SHADINGS.values():
        yield from (shading.title, *shading.labels)
    for target in TARGETS.values():
        yield from (target.title, target.advice)
    yield from (protocol.title for protocol in PROTOCOLS.values())
