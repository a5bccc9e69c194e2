"""How many references are formatted at once."""

MAX_ON_PAGE = 2000
MAX_IN_FILE = 10_000
