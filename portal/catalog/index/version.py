"""The version of the search index."""

# Raise this with any change to what the index holds for an entry: its words, labels, counts or
# columns. A job then indexes every entry again. Searches meet rows of both versions meanwhile, so
# a new column needs a default that they can read.
INDEX_VERSION = 5
