"""One module a format, to and from the plain record. No database, no Flask."""
