"""Entries put in and searched for, in a line each."""

import pytest


class Catalog:
    def __init__(self, database):
        self.database = database

    def publish(self, title, **fields):
        return self.add(title, status="published", **fields)

    def draft(self, title, **fields):
        return self.add(title, status="draft", **fields)

    def add(self, title, *, status, by="test", catno=None, **fields):
        """Takes `sheet`, `bbox` and `wkt` (one or a list), and the fields of a record."""
        from portal.catalog.saving import save

        record = self.record(title, **fields)
        with self.database.transaction() as db:
            saved = save(db, record, by=by, action="entered", status=status, catno=catno)
        return self.entry(saved.catno)

    def change(self, entry, *, status=None, by="test", **fields):
        from dataclasses import replace

        from portal.catalog.saving import save

        with self.database.transaction() as db:
            record = replace(entry.record, **fields)
            save(db, record, by=by, catno=entry.catno, status=status)
        return self.entry(entry.catno)

    def record(self, title, *, sheet=(), bbox=(), wkt=(), authors=(), **fields):
        import shapely

        from portal.formats.record import Author, Record
        from sheets.grids import builtin
        from spatial.footprint import Footprint, Part, parts_of
        from spatial.rectangle import Rectangle
        from spatial.repair import clean

        parts = [builtin().resolve(name).part() for name in _listed(sheet)]
        parts += [Part(Rectangle.parse(text), "typed") for text in _listed(bbox)]
        parts += [
            p for text in _listed(wkt) for p in parts_of(clean(shapely.from_wkt(text)), "drawn")
        ]
        fields = {name: tuple(v) if isinstance(v, list) else v for name, v in fields.items()}
        fields.setdefault("footprint", Footprint(tuple(parts)))
        people = tuple(Author(a) if isinstance(a, str) else a for a in _listed(authors))
        return Record(title=title, authors=people, **fields)

    def entry(self, catno):
        from portal.catalog.entries import load

        with self.database.transaction() as db:
            return load(db, catno)

    def search(self, *, staff=False, offset=0, limit=1000, facets=(), **parameters):
        """Takes the parameters of a URL; a list repeats one."""
        from portal.catalog.sheets.cache import grids
        from portal.catalog.viewer import PUBLIC, STAFF
        from portal.search.parameters import parse_query
        from portal.search.service import search

        pairs = [(name, str(one)) for name, value in parameters.items() for one in _listed(value)]
        with self.database.transaction() as db:
            query, viewer = parse_query(pairs, grids(db)), STAFF if staff else PUBLIC
            return search(db, query, viewer, offset=offset, limit=limit, facets=facets)

    def titles(self, **parameters):
        return [entry.record.title for entry in self.search(**parameters).entries]


def _listed(value):
    return value if isinstance(value, list | tuple) else [value]


@pytest.fixture
def catalog(database):
    return Catalog(database)
