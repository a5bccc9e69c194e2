"""The catalogue's sheet series, as stored in the database."""
