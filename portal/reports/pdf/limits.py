"""How much a PDF may hold, and the periods that can be asked for. It is cheap to import."""

MAX_REPORTED = 200
MAX_IN_LIST = 5000
# Characters in the title that a user gives a list.
MAX_HEADING = 150
MAX_LATEST = 1000
# About 150 full pages.
MAX_CHARACTERS = 750_000

PERIODS = {"week": 7, "fortnight": 14, "month": 31, "half-year": 183, "year": 366}
