"""The protocols' filters: CQL2, CSW's CQL and OGC Filter, as conditions of the one search.

`cql_text`, `cql_json` and `filter_xml` each give a pygeofilter tree, and `tree.narrowed` adds one
to a query. Nothing is imported here, since the parsers are slow to load.
"""
