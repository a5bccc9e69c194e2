"""Data publication: deposits, their review, and versions with names that resolve for ever."""
