"""Reading and writing small files in the formats of tables and bibliographies."""

import datetime as dt
from types import SimpleNamespace

import pytest


@pytest.fixture
def read_file(tmp_path):
    """`read_file(name, content, **options)`; without content, a file that is there already."""
    from portal.formats.files import read_files
    from portal.formats.reading import FileWarning, ParsedRecord, ReadOptions, Reject
    from sheets.grids import builtin

    def read(name, content=None, *, format=None, **options):
        path = tmp_path / name
        if content is not None:
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        options = ReadOptions(**{"grids": builtin()} | options)
        found = [each for _, each in read_files([path], options, format)]
        readings = [each for each in found if isinstance(each, ParsedRecord)]
        return SimpleNamespace(
            readings=readings,
            records=[each.record for each in readings],
            keys=[each.key for each in readings],
            warnings=[warning for each in readings for warning in each.warnings],
            rejects=[f"{f.place}: {f.reason}" for f in found if isinstance(f, Reject)],
            notices=[each.message for each in found if isinstance(each, FileWarning)],
        )

    return read


@pytest.fixture
def write_file(tmp_path):
    """`write_file(format, name, records)` gives the writer's warnings."""
    from portal.formats.record import Entry
    from portal.formats.registry import get_format
    from portal.formats.writing import WriteOptions
    from sheets.grids import builtin

    def write(format, name, records):
        now, warnings = dt.datetime(2020, 1, 1, tzinfo=dt.UTC), []
        entries = (
            Entry(catno=n, record=r, status="published", revision=1, entered_at=now, updated_at=now)
            for n, r in enumerate(records, 1)
        )
        options = WriteOptions(
            grids=builtin(), site_url="https://example.org", site_name="Test", warn=warnings.append
        )
        get_format(format).write(entries, tmp_path / name, options)
        return warnings

    return write
