"""What the search index makes of records: labels, lexemes and postings.

An import runs this in a child process, which is smaller for importing nothing of the database.
"""

from collections.abc import Sequence
from typing import NamedTuple

import orjson

from portal.catalog.document import record_of
from portal.catalog.index.lexemes import lexemes
from portal.catalog.index.postings.batch import PostingBatch, postings_of
from portal.catalog.index.record_labels import Labels, labels_of
from portal.catalog.index.works import work_of
from portal.catalog.own_fields.indexing import own_labels_and_texts
from portal.catalog.prepared import sort_title
from portal.formats.own_fields.model import OwnField
from portal.formats.record import Record


class Analysed(NamedTuple):
    """What the index holds of one record, besides its place and its numbers."""

    labels: Labels
    # See `Lexemes`.
    vector: str
    sort_title: str
    work: int | None


class Analysis(NamedTuple):
    """A batch of analysed records, with all their words and their postings."""

    records: list[Analysed]
    words: set[str]
    postings: PostingBatch


def analyse(
    catnos: Sequence[int], records: Sequence[Record], fields: Sequence[OwnField]
) -> Analysis:
    """Analyse the records of these entries. `fields` are the survey's own."""
    analysed, wordings, words = [], [], set[str]()
    for catno, record in zip(catnos, records, strict=True):
        labels = labels_of(record)
        own_labels, own_texts = own_labels_and_texts(record, fields)
        labels.others.extend(own_labels)
        wording = lexemes(record, own_texts)
        words.update(wording.words)
        wordings.append((wording.stems, wording.sections))
        title, work = sort_title(record.title), work_of(catno, record)
        analysed.append(Analysed(labels, wording.vector, title, work))
    return Analysis(analysed, words, postings_of(catnos, wordings))


def analyse_json(
    catnos: Sequence[int], documents: Sequence[bytes], fields: Sequence[OwnField]
) -> Analysis:
    """The same from stored documents, which reach another process far quicker than records."""
    return analyse(catnos, [record_of(orjson.loads(each)) for each in documents], fields)
