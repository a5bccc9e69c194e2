"""Renaming and merging the values of authority tables, in the tables and on the entries."""
